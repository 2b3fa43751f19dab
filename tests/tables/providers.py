"""Files in the manner of providers' exports, written from memory of their layouts."""

from tests.tables.shapes import Shape

ISO, US, DOTS, UK = "{d:%Y-%m-%d}", "{d:%m/%d/%Y}", "{d:%d.%m.%Y}", "{d:%d/%m/%Y}"
OHLC = "{o},{h},{l},{c}"

PORTALS = {
    "yahoo": Shape("Date,Open,High,Low,Close,Adj Close,Volume", ISO + ",{o},{h},{l},{x},{c},{v}"),
    "yahoo page": Shape(
        "Date\tOpen\tHigh\tLow\tClose*\tAdj Close**\tVolume\nMar 18, 2024\t0.24 Dividend",
        "{d:%b %d, %Y}\t{o:us}\t{h:us}\t{l:us}\t{x:us}\t{c:us}\t{v:us}",
        "*Close price adjusted for splits.",
        newest_first=True,
    ),
    "yahoo page with tooltips": Shape(
        "Date,Open,High,Low,Close Close price adjusted for splits.,Adj Close Adjusted close price adjusted "
        "for splits and dividend and/or capital gain distributions.,Volume",
        ISO + ",{o},{h},{l},{x},{c},{v}",
    ),
    "yahoo germany": Shape(
        "Datum;Eröffnen;Hoch;Tief;Schließen*;Berichtigter Kurs**;Volumen",
        "{d:%d}. März 2024;{o:eu};{h:eu};{l:eu};{x:eu};{c:eu};{v:eu}",
    ),
    "yahoo japan": Shape(
        "日付,始値,高値,安値,終値,出来高,調整後終値*",
        "2024年3月{d.day}日,{o},{h},{l},{x},{v},{c}",
        encoding="cp932",
    ),
    "yfinance": Shape(
        "Price,Close,High,Low,Open,Volume\nTicker,ABC,ABC,ABC,ABC,ABC\nDate,,,,,",
        ISO + ",{c},{h},{l},{o},{v}",
    ),
    "yfinance from a spreadsheet": Shape("Price,Close,Open\nTicker,ABC,ABC\nDate,,", "{serial},{c},{o}"),
    "yfinance reset": Shape(
        "Date,Adj Close,Close,High,Low,Open,Volume\n,7203,7203,7203,7203,7203,7203",
        ISO + ",{c},{x},{h},{l},{o},{v}",
    ),
    "yfinance history": Shape(
        "Date,Open,High,Low,Close,Volume,Dividends,Stock Splits",
        ISO + " 00:00:00+09:00," + OHLC + ",{v},0.0,0.0",
    ),
    "yfinance tickers": Shape(
        "Price,Close,Close,Open,Open\nTicker,ABC,LOW,ABC,LOW\nDate,,,,",
        ISO + ",{x},{c},{x},{o}",
        column="LOW",
    ),
    "yfinance by ticker": Shape(
        "Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,", ISO + ",{x},{x},{o},{c}", column="B"
    ),
    "yfinance tuples": Shape(
        "Date,\"('Close', 'ABC')\",\"('High', 'ABC')\",\"('Low', 'ABC')\",\"('Volume', 'ABC')\"",
        ISO + ",{c},{h},{l},{v}",
    ),
    "google": Shape("Date,Open,High,Low,Close,Volume", "{d.day}-{d:%b-%y}," + OHLC + ",-", newest_first=True),
    "google sheets": Shape("Date,Close", "3/{d.day}/2024 16:00:00,{c}"),
    "investing": Shape(
        '"Date","Price","Open","High","Low","Vol.","Change %"',
        '"' + US + '","{c:us}","{o:us}","{h:us}","{l:us}","12.5M","{r}%"',
        '\n"","Highest:1,031.5","Lowest:996.5","Difference:35","Average:1,013","Change %:1.2"',
        newest_first=True,
        encoding="utf-8-sig",
    ),
    **{
        f"investing {language}": Shape(
            head, '"' + date + '","{c:eu}","{o:eu}","{h:eu}","{l:eu}","12,5M","{r:de}%"', newest_first=True
        )
        for language, date, head in [
            ("es", DOTS, "Fecha,Último,Apertura,Máximo,Mínimo,Vol.,% var."),
            ("de", DOTS, "Datum,Zuletzt,Eröffn.,Hoch,Tief,Vol.,+/- %"),
            ("fr", UK, "Date,Dernier,Ouv., Plus Haut,Plus Bas,Vol.,Variation %"),
            ("tr", DOTS, "Tarih,Şimdi,Açılış,Yüksek,Düşük,Hac.,Fark %"),
            ("ru", DOTS, "Дата,Цена,Откр.,Макс.,Мин.,Объём,Изм. %"),
            ("kr", "2024- 03- {d:%d}", "날짜,종가,시가,고가,저가,거래량,변동 %"),
            ("in an unknown language", UK, "Siku,Bei,Kufungua,Juu,Chini,Kiasi,Badiliko %"),
        ]
    },
    "marketwatch": Shape("Date,Open,High,Low,Close", US + ',"{o:us}","{h:us}","{l:us}","{c:us}"'),
    "wsj": Shape("Date, Open, High, Low, Close", "{d:%m/%d/%y}, {o}, {h}, {l}, {c}", newest_first=True),
    "ft": Shape("Date,Open,High,Low,Close", '"{d:%A, %B %d, %Y}",' + OHLC, newest_first=True),
    "barchart": Shape(
        "Time,Open,High,Low,Last,Change,%Chg,Volume",
        US + "," + OHLC + ",{r},+0.5%,{v}",
        '"Downloaded from Barchart.com as of 03-15-2024 05:10pm CDT"',
    ),
    "macrotrends": Shape(
        'Data Download\n\n"ABC - Prices"\n\n"Disclaimer: as is."\n\n\ndate, value', ISO + ",{c}"
    ),
    "stooq bulk": Shape(
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>",
        "ABC.US,D,{d:%Y%m%d},000000," + OHLC + ",{v},0",
    ),
    "finam": Shape("<TICKER>;<PER>;<DATE>;<TIME>;<CLOSE>", "ABC;D;{d:%y%m%d};000000;{c}"),
    "onvista": Shape(
        "Datum;Eroeffnung;Hoch;Tief;Schluss;Volumen", " " + DOTS + ";{o:eu};{h:eu};{l:eu};{c:eu};{v:eu}"
    ),
    "comdirect": Shape(
        '"ABC AG(WKN: 123456 Börse: Xetra)"\n\n"Datum";"Eröffnung";"Hoch";"Tief";"Schluss";"Volumen"',
        '"' + DOTS + '";"{o:eu}";"{h:eu}";"{l:eu}";"{c:eu}";"{v:eu}"',
        encoding="cp1252",
    ),
    "boursorama": Shape(
        "date\touv\thaut\tbas\tclot\tvol\tdevise\t", UK + " 00:00\t{o}\t{h}\t{l}\t{c}\t{v}\tEUR\t"
    ),
    "abc bourse": Shape("", "FR0000000000;{d:%d/%m/%y};{o:de};{h:de};{l:de};{c:de};{v}"),
    "french fund": Shape("Date;Valeur liquidative", "{d.day} mars 2024;{c:fr} €", encoding="utf-16"),
    "swiss fund": Shape("Datum;NAV", DOTS + ";CHF {c:ch}"),
    "netease": Shape(
        "日期,股票代码,名称,收盘价,最高价,最低价,开盘价,前收盘,涨跌额,涨跌幅,成交量",
        ISO + ",'600000,某银行,{c},{h},{l},{o},{x},None,{r},{v}",
        newest_first=True,
        encoding="gb18030",
    ),
    "tushare": Shape(
        ",ts_code,trade_date,open,high,low,close,pre_close,change,pct_chg,vol,amount",
        "{i},000001.SZ,{d:%Y%m%d}," + OHLC + ",{x},{r},{r},{v},{v}.5",
        newest_first=True,
    ),
    "tradingview": Shape("time,open,high,low,close,Volume,Volume MA", "{unix}," + OHLC + ",{v},NaN"),
}

VENDORS = {
    "alpha vantage": Shape(
        "timestamp,open,high,low,close,adjusted_close,volume,dividend_amount,split_coefficient",
        ISO + ",{o},{h},{l},{x},{c},{v},0.0000,1.0",
        newest_first=True,
    ),
    "alpha vantage numbered": Shape(
        "date,1. open,2. high,3. low,4. close,5. adjusted close,6. volume", ISO + ",{o},{h},{l},{x},{c},{v}"
    ),
    "tiingo": Shape(
        "date,close,high,low,open,volume,adjClose,adjHigh,adjLow,adjOpen,adjVolume,divCash,splitFactor",
        ISO + "T00:00:00.000Z,{x},{x},{x},{x},{v},{c},{h},{l},{o},{v},0.0,1.0",
    ),
    "quandl": Shape(
        "Date,Open,Close,Volume,Ex-Dividend,Split Ratio,Adj. Open,Adj. Close,Adj. Volume",
        ISO + ",{x},{x},{v},0.0,1.0,{o},{c},{v}",
    ),
    "quandl futures": Shape(
        "Date,Open,High,Low,Last,Change,Settle,Volume,Previous Day Open Interest",
        ISO + ",{o},{h},{l},{x},{r},{c},{v},{v}",
    ),
    "iex": Shape(
        "date,open,high,low,close,uOpen,uHigh,uLow,uClose,volume", ISO + "," + OHLC + ",{x},{x},{x},{x},{v}"
    ),
    "polygon": Shape("v,vw,o,c,h,l,t,n", "{v},{x},{o},{c},{h},{l},{unix}000,77"),
    "bloomberg": Shape(
        "Security,ABC US Equity,\nStart Date,3/6/2024 0:00,\nEnd Date,3/15/2024 0:00,\nPeriod,D,\n"
        "Currency,USD,\n,,\nDate,PX_LAST,PX_VOLUME",
        US + ",{c},{v}",
    ),
    "bloomberg sheet": Shape(
        "Start Date,3/6/2024,\nEnd Date,,\n,,\n,A Index,B Index\n,Last Price,Last Price\n"
        "Dates,PX_LAST,PX_LAST\n3/5/2024,1999.5,#N/A N/A",
        US + ",{x},{c}",
        column="B Index",
    ),
    "bloomberg pairs": Shape(
        "A Index,,,B Index,\nDate,PX_LAST,,Date,PX_LAST",
        "{before:%Y-%m-%d},{x},," + ISO + ",{c}",
        "2024-02-06,2001.5,,,",
        column="B Index",
    ),
    "refinitiv": Shape(
        "ABC Inc | Price History,,,,,,,\n,,,,,,,\nVAP: Total,,,,,,,\nPrice,Volume,%Volume,,,,,\n"
        "1000 - 1020,123456,55%,,,,,\n1020 - 1040,23456,45%,,,,,\n,,,,,,,\n"
        "Exchange Date,Close,Net,%Chg,Open,Low,High,Volume",
        "{d:%d-%b-%Y},{c},+{o},+0.5%,{o},{l},{h},{v}",
        newest_first=True,
    ),
    "datastream": Shape(
        "Name,ABC - PRICE INDEX,DEF - TOT RETURN IND\nCode,ABC(PI),DEF(RI)\nCURRENCY,U$,U$",
        UK + ",{x},{c}",
        column="DEF(RI)",
    ),
    "crsp": Shape("PERMNO,date,TICKER,PRC,VOL,RET,SHROUT", "14000,{d:%Y%m%d},ABC,{c},{v},{r},5000"),
    "long": Shape("date,close,Name", ISO + ",{x},ABC\n" + ISO + ",{c},DEF", column="DEF"),
    "long by number": Shape(
        "PERMNO,date,PRC", "14000," + ISO + ",{x}\n10107," + ISO + ",{c}", column="10107"
    ),
    "msci": Shape(
        ",\nIndex Level :,Net\nCurrency :,USD\n,\nDate,WORLD Standard (Large+Mid Cap)",
        '"{d:%b %d, %Y}","{c:us}0"',
        ',\n"This information is the property of its owner, 2024.\nIt may not be reproduced.",',
    ),
    "s&p": Shape("As of:,Mar 15 2024\n\nEffective date ,S&P 500 (TR)", US + ",{c}", "\nSource: S&P, 2024."),
    "stoxx": Shape("Date;Symbol;Indexvalue", DOTS + ";SX5E;{c};"),
    "ishares": Shape("As Of,NAV per Share,Ex-Dividends,Shares Outstanding", '"{d:%b %d, %Y}",{c},--,{v}'),
}

EXCHANGES_AND_BROKERS = {
    "nse": Shape(
        '"Date ","series ","OPEN ","HIGH ","LOW ","PREV. CLOSE ","ltp ","close ","vwap ",'
        '"52W H ","VOLUME ","VALUE "',
        '"{d:%d-%b-%Y}","EQ","{o:us}","{h:us}","{l:us}","{x:us}","{x:us}","{c:us}",'
        '"{x}","{x}","12,34,567","1,23,456.5"',
    ),
    "bse": Shape(
        "Date,Open Price,High Price,Low Price,Close Price,WAP,No.of Shares,Spread High-Low,Spread Close-Open",
        "{d:%d-%B-%Y}," + OHLC + ",{x},{v},3.5,-1.5",
    ),
    "nse futures": Shape(
        "Symbol,Date,Expiry,Open,High,Low,Close,LTP,Settle Price,Underlying Value",
        "ABC,{d:%d-%b-%Y},28-Mar-2024," + OHLC + ",{x},{x},{x}",
    ),
    "nasdaq": Shape(
        "Date,Close/Last,Volume,Open,High,Low", US + ",${c},N/A,${o},${h},${l}", newest_first=True
    ),
    "nasdaq old": Shape(
        '"date","close","volume"\n"16:00","1015.35","1,234,567"',
        '"{d:%Y/%m/%d}","{c}","{v}.0000"',
        newest_first=True,
    ),
    "nasdaq nordic": Shape(
        "sep=;\nDate;Bid;Ask;Opening price;High price;Low price;Closing price;Average price;Total volume;",
        ISO + ";{x:de};{x:de};{o:de};{h:de};{l:de};{c:de};{x:de};{v};",
    ),
    "euronext": Shape(
        '"Historical Data"\n"From 2024-03-06 to 2024-03-15"\nFR0000000000\n'
        'Date;Open;High;Low;Last;Close;"Number of Shares";Turnover;vwap',
        UK + ";{o};{h};{l};'{x};{c};{v};{v};{x}",
    ),
    "six": Shape(
        "ISIN;CH0000000000;CH0000000001\nSYMBOL;ABC;DEF\nDATE;Close;Close", DOTS + ";{x};{c}", column="DEF"
    ),
    "cboe": Shape(
        "Data is for information only,,,,\nDate,VIX Open,VIX High,VIX Low,VIX Close", US + "," + OHLC
    ),
    "taiwan": Shape(
        '"113年03月 0000 各日成交資訊"\n'
        '"日期","成交股數","成交金額","開盤價","最高價","最低價","收盤價","漲跌價差",',
        '"113/03/{d:%d}","{v:us}","{v:us}","{o:us}","{h:us}","{l:us}","{c:us}","X0.00",',
        '"說明:"',
        encoding="cp950",
    ),
    "nikkei": Shape(
        "データ日付,終値,始値,高値,安値",
        '"{d:%Y/%m/%d}","{c}","{o}","{h}","{l}"',
        '"本資料は著作物です。"',
        encoding="cp932",
    ),
    "moex": Shape(
        "history\n\nBOARDID;TRADEDATE;SECID;VALUE;OPEN;LOW;HIGH;LEGALCLOSEPRICE;WAPRICE;CLOSE",
        "TQBR;" + ISO + ";ABC;{v};{o};{l};{h};{x};{x};{c}",
        "\nhistory.cursor\n\nINDEX;TOTAL;PAGESIZE\n0;8;100",
    ),
    "metatrader 4": Shape("", "{d:%Y.%m.%d},00:00," + OHLC + ",{v}"),
    "metatrader 5": Shape(
        "<DATE>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>",
        "{d:%Y.%m.%d}\t{o}\t{h}\t{l}\t{c}\t{v}\t0\t2",
        encoding="utf-16",
    ),
    "histdata": Shape("", "{d:%Y%m%d} 170000;{o};{h};{l};{c};0"),
    "dukascopy": Shape(
        "Local time,Open,High,Low,Close,Volume", DOTS + " 00:00:00.000 GMT+0100," + OHLC + ",{v}"
    ),
    "interactive brokers": Shape(
        ",date,open,high,low,close,volume,average,barCount",
        "{i},{d:%Y%m%d}  09:30:00," + OHLC + ",{v},{x},17",
    ),
    "binance": Shape("", "{unix}000," + OHLC + ",{v},{unix}999,{v}.5,77,{x},{x},0"),
    "binance named": Shape(
        "Open time,Open,High,Low,Close,Volume,Close time,Quote asset volume,Ignore",
        "{unix}000," + OHLC + ",{v},{unix}999,{v}.5,0",
    ),
    "cryptodatadownload": Shape(
        "https://www.example.com\nunix,date,symbol,open,high,low,close,Volume BTC,Volume USD",
        "{unix}," + ISO + " 00:00:00,BTC/USD," + OHLC + ",{x},{v}",
        newest_first=True,
    ),
    "coinmarketcap": Shape(
        "timeOpen;timeClose;timeHigh;name;open;high;low;close;volume;marketCap;timestamp",
        f'"{ISO}T00:00:00.000Z";"{ISO}T23:59:59.999Z";"{ISO}T11:12:00.000Z";"2781";'
        + "{o};{h};{l};{c};{v};{v}.5;"
        + f'"{ISO}T23:59:59.999Z"',
    ),
    "coingecko": Shape("snapped_at,price,market_cap,total_volume", ISO + " 00:00:00 UTC,{c},{v}.5,{v}"),
    "coindesk": Shape(
        "Currency,Date,Closing Price (USD),24h Open (USD),24h High (USD),24h Low (USD)",
        "BTC," + ISO + ",{c},{o},{h},{l}",
    ),
    "etherscan": Shape('"Date(UTC)","UnixTimeStamp","Value"', '"3/{d.day}/2024","{unix}","{c}"'),
}

CENTRAL_BANKS = {
    "fred": Shape("DATE,DEXABC\n2024-03-05,.", ISO + ",{c}"),
    "fred text": Shape(
        "Title:      A rate\nSeries ID:  DEXABC\nDate Range: 2024-03-06 to 2024-03-15\n\nDATE        VALUE",
        ISO + "  {c}",
    ),
    "federal reserve": Shape(
        '"Series Description","A rate"\n"Unit:","Currency"\n"Multiplier:","1"\n"Currency:","USD"\n'
        '"Time Period","RXI_N.B.AB"\n2024-03-05,ND',
        ISO + ",{c}",
    ),
    "ecb": Shape("Date,USD,CYP,JPY,", ISO + ",{x},N/A,{c},", column="JPY", newest_first=True),
    "ecb portal": Shape(
        '"DATE","TIME PERIOD","US dollar/Euro (EXR.D.USD)"', f'"{ISO}",' + '"{d:%d %b %Y}","{c}"'
    ),
    "ecb sdmx": Shape(
        "KEY,FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE,OBS_STATUS,OBS_CONF,DECIMALS,TITLE,UNIT_MULT",
        "EXR.D.USD,D,USD," + ISO + ',{c},A,,4,"Rate, 2:15 pm",0',
    ),
    "bundesbank": Shape(
        '"";BBEX3.D.ABC;BBEX3.D.ABC_FLAGS\n"";Referenzkurs / 1 EUR = ... ABC;\nDezimalstellen;4;\n'
        "Einheit;ABC;\nDimension;Eins;\nStand vom;15.03.2024 16:01:02 Uhr;\n2024-03-05;.;Kein Wert vorhanden",
        ISO + ";{c:de};",
        '"";Bemerkung: ab 1999.',
    ),
    "bank of england": Shape(
        '"Date","Spot exchange rate, US $ into Sterling  [a]  XUDLUSS"', '"{d:%d %b %y}","{c}"'
    ),
    "bank of canada": Shape(
        '"TERMS AND CONDITIONS"\n"see the site"\n\n"SERIES"\n"id","label","description"\n'
        '"FXABCCAD","ABC/CAD","daily rate"\n\n"OBSERVATIONS"\n"date","FXABCCAD"',
        f'"{ISO}",' + '"{c}"',
    ),
    "australia": Shape(
        "F11.1 EXCHANGE RATES,,\nTitle,A$1=USD,Trade-weighted Index May 1970 = 100\nFrequency,Daily,Daily\n"
        "Units,USD,Index\n,,\nPublication date,15-Mar-2024,15-Mar-2024\nSeries ID,FXRUSD,FXRTWI",
        "{d:%d-%b-%Y},{x},{c}",
        column="FXRTWI",
    ),
    "switzerland": Shape(
        '"CubeId";"devkud"\n"PublishingDate";"2024-03-15 14:30"\n\n"Date";"D0";"Value"',
        f'"{ISO}";' + '"EUR1";"{c}"',
    ),
    "brazil": Shape(
        "Data;1 - Taxa de câmbio - u.m.c./US$", UK + ";{c:eu}", "Fonte;Sisbacen", encoding="cp1252"
    ),
    "brazil bulletin": Shape("", "{d:%d%m%Y};220;A;USD;{c:de}"),
    "spain": Shape(
        '"CÓDIGO DE LA SERIE","DTCCBCE"\n"FRECUENCIA","DIARIA"', '"{d:%d} MAR 2024",{c}', '"FUENTE",""'
    ),
    "poland": Shape(
        "data;1USD;1EUR;nr tabeli\n;dolar;euro;",
        "{d:%Y%m%d};{x:de};{c:de};4{n}",
        "\nkod ISO;USD;EUR;\nliczba jednostek;1;1;",
        column="1EUR",
    ),
    "czechia": Shape("Datum|1 EUR|1 USD", DOTS + "|{x:de}|{c:de}", column="1 USD"),
    "russia": Shape("nominal;data;curs;cdx", "1;" + DOTS + ";{c:de};Евро", encoding="cp1251"),
    "eia": Shape(
        "Europe Brent Spot Price FOB\nSource: EIA\nDay,Europe Brent Spot Price FOB Dollars per Barrel",
        US + ",{c}",
    ),
}

PROGRAMS = {
    "R write.csv": Shape(
        '"","ABC.Open","ABC.High","ABC.Low","ABC.Close","ABC.Volume","ABC.Adjusted"',
        f'"{ISO}",' + "{o},{h},{l},{x},{v},{c}",
    ),
    "R write.zoo": Shape(
        '"Index" "A.Close" "A.Adjusted" "B.Close" "B.Adjusted"', ISO + " {x} {x} {x} {c}", column="B"
    ),
    "R write.table": Shape('"A" "B"', '"{n}" {c} {x}', column="A", has_dates=False),
    "R write.table with dates": Shape("Open\tClose", ISO + "\t{o}\t{c}"),
    "R write.csv2": Shape('"";"date";"x"', '"{n}";' + ISO + ";{c:de}"),
    "R time series": Shape("rownames,time,value", "{n},1991.{n}25,{c}", has_dates=False),
    "pandas index": Shape(",Date,Close", "{i}," + ISO + ",{c}"),
    "pandas twice": Shape(",Unnamed: 0,Date,ABC", "{i},1{i}," + ISO + ",{c}"),
    "pandas series": Shape(",0", ISO + ",{c}"),
    "pandas indicators": Shape(
        "Date,Close,SMA_20,Close_lag1,Return,Log Close", ISO + ",{c},{x},{x},{r},6.9{n}"
    ),
    "stata": Shape("date,price", "{d:%d}mar2024,{c}"),
    "spreadsheet days": Shape("Date,Close", "{serial},{c}"),
    "date in parts": Shape("Year,Month,Day,Close", "2024,{d:%b},{d.day},{c}", newest_first=True),
    "date last": Shape("Close,Volume,Date", "{c},{v}," + ISO, newest_first=True),
    "markdown": Shape("| Date | Close |\n|:---|---:|", "| " + ISO + " | {c} |"),
    "unsplit": Shape('"Date,Close"', f'"{ISO},' + '{c}"'),
    "numbers alone": Shape("", "{c}", has_dates=False),
    "tickers that are numbers": Shape("Date,7203,6758", ISO + ",{x},{c}", column="6758"),
    "names in two rows": Shape(",,Adj,\nDate,Close,Close,Volume", ISO + ",{x},{c},{v}"),
    "units": Shape("Date,Close,Volume\n,USD,shares", ISO + ",{c},{v}", "Average,1013.5,1400000"),
}

MORE = {
    "stooq pl": Shape(
        "Data;Otwarcie;Najwyższy;Najniższy;Zamknięcie", ISO + ";{o};{h};{l};{c}", encoding="cp1250"
    ),
    "finanzen.net": Shape("Datum\tSchluss\tEröffnung\tTageshoch", "{d:%d.%m.%y}\t{c:eu}\t{o:eu}\t{h:eu}"),
    "consors": Shape("Datum;Erster;Schluss;Währung;Stücke", "{d:%a}, " + DOTS + ";{o:de};{c:de};EUR;{v}"),
    "borsa italiana": Shape("Data;Apertura;Ultimo;Massimo;Minimo", UK + ";{o:eu};{c:eu};{h:eu};{l:eu}"),
    "bme": Shape(
        "Fecha;Cierre;Referencia;Volumen;Efectivo;Último", UK + ";{c:eu};{x:eu};{v:eu};{v:eu},5;{x:eu}"
    ),
    "avanza": Shape(
        "Datum;Öppningskurs;Högstakurs;Lägstakurs;Stängningskurs", ISO + ";{o:de};{h:de};{l:de};{c:de}"
    ),
    "krx": Shape("일자,종가,대비,등락률,시가", '"{d:%Y/%m/%d}","{c}","-3","{r}","{o}"', encoding="cp949"),
    "eastmoney": Shape(
        "净值日期,单位净值,累计净值,日增长率", "2024年03月{d:%d}日,{c},{x},{r}%", encoding="gb18030"
    ),
    "csi": Shape(
        "日期Date,指数代码Index Code,开盘Open,最高High,最低Low,收盘Close", "{d:%Y%m%d},000300," + OHLC
    ),
    "japanese fund": Shape(
        "ファンド,,\n基準日,基準価額(円),純資産総額（億円）", "{d:%Y/%m/%d},{c},{x}", encoding="cp932"
    ),
    "investing jp": Shape("日付け,終値,始値,高値,安値,前日比%", "2024年03月{d:%d}日,{c},{o},{h},{l},{r}%"),
    "investing br": Shape(
        "Data,Último,Abertura,Máxima,Mínima", DOTS + ',"{c:eu}","{o:eu}","{h:eu}","{l:eu}"'
    ),
    "kaggle": Shape(
        "SNo,Name,Symbol,Date,High,Low,Open,Close", "{n},Coin,ABC," + ISO + " 23:59:59,{h},{l},{o},{c}"
    ),
    "bitstamp": Shape(
        "Timestamp,Open,High,Low,Close,Volume_(BTC),Weighted_Price", "{unix}.0," + OHLC + ",{v},{x}"
    ),
    "kraken": Shape("", "{unix}," + OHLC + ",{v}.25,77"),
    "oanda": Shape(
        "time,complete,volume,mid_o,mid_h,mid_l,mid_c", ISO + "T22:00:00.000000000Z,True,{v}," + OHLC
    ),
    "ninjatrader": Shape("", "{d:%Y%m%d};{o};{h};{l};{c};{v}"),
    "metastock": Shape("", "ABC,{d:%Y%m%d}," + OHLC + ",{v}"),
    "tradestation": Shape(
        '"Date","Time","Open","High","Low","Close","Up","Down"', US + ",16:00," + OHLC + ",5,7"
    ),
    "compustat": Shape("gvkey,iid,datadate,tic,ajexdi,prccd", "001690,01,{d:%Y%m%d},ABC,1,{c}"),
    "eodhd": Shape(
        "Date,Open,High,Low,Close,Adjusted_close,Volume", ISO + ",{o},{h},{l},{x},{c},{v}", "1234"
    ),
    "yahoo adjusted": Shape("Date,Close,Close (adjusted),Dividend", ISO + ",{x},{c},"),
    "nifty": Shape("Index Name,Date,Open,High,Low,Close", '"ABC 50","{d:%d %b %Y}","-","-","-","{c}"'),
    "amfi": Shape(
        "Scheme Code;Scheme Name;Net Asset Value;Repurchase Price;Date", "1191;ABC;{c};{x};{d:%d-%b-%Y}"
    ),
    "lbma": Shape("Date,USD (AM),USD (PM)", ISO + ",{x},{c}", column="USD (PM)"),
    "riksbank": Shape("Datum;Grupp;Serie;Värde", ISO + ";Valutor mot svenska kronor;1 EUR;{c:de}"),
    "norges bank": Shape(
        "FREQ;BASE_CUR;DECIMALS;UNIT_MULT;TIME_PERIOD;OBS_VALUE", "B;USD;4;0;" + ISO + ";{c:de}"
    ),
    "banque de france": Shape(
        "Titre :;Dollar;Yen\nUnité :;USD;JPY\nSource :;BCE;BCE", UK + ";{x:de};{c:de}", column="Yen"
    ),
    "bank of japan": Shape(
        "Series code,FM08'ABC01\nName of time-series,Spot rate\nUnit,Yen", "{d:%Y/%m/%d},{c}"
    ),
    "statcan": Shape(
        "REF_DATE,GEO,UOM_ID,SCALAR_ID,COORDINATE,VALUE,DECIMALS", ISO + ",Canada,81,0,1.1,{c},2"
    ),
    "matlab": Shape("Time,Var1", "{d:%d-%b-%Y} 00:00:00,{c:.6e}"),
    "sas": Shape("DATE,PRICE", "{d:%d}MAR2024:00:00:00,{c}"),
}

SHAPES = MORE | PORTALS | VENDORS | EXCHANGES_AND_BROKERS | CENTRAL_BANKS | PROGRAMS
