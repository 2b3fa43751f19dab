"""Other people's libraries. A new version may change its convention, so names are pinned to a version."""

from importlib.metadata import PackageNotFoundError, version

import pytest

from symrisk.testing import identify
from tests.external import unavailable
from tools.peer_conventions import END, PEERS, START, Peer, checked_call, report, with_report

# From each library's source: (measure, level, sign, quantile, tail), for the peers in their order.
READ_FROM_SOURCE = {
    ("empyrical-reloaded", "0.7.1"): [
        ("VaR", "tail", -1, "linear", None),
        ("CVaR", "tail", -1, "higher", "top-k"),
    ],
    ("quantstats", "0.0.86"): [
        ("VaR", "confidence", -1, "gaussian", None),
        ("CVaR", "confidence", -1, "gaussian", "gaussian"),
        ("CVaR", "confidence", -1, "linear", "mean at or above"),
    ],
    ("skfolio", "1.12.2"): [
        ("VaR", "confidence", 1, "inverted_cdf", None),
        ("CVaR", "confidence", 1, "inverted_cdf", "plug-in"),
    ],
}


@pytest.mark.parametrize(("package", "known"), READ_FROM_SOURCE)
def test_the_peers_are_identified(package, known):
    try:
        installed = version(package)
    except PackageNotFoundError:
        unavailable(f"{package} is not installed: it is in the optional group peers")
    found = [identify(peer.function(), kind=peer.kind) for peer in PEERS if peer.package == package]
    for each in found:
        assert bool(each.readings) == (each.confirmed > 0) == (each.measure != "unknown")
        if each.readings:
            checked_call(each)  # raises where symrisk's number is not the peer's
    if installed == known:
        assert [(f.measure, f.level, f.sign, f.quantile, f.tail) for f in found] == READ_FROM_SOURCE[
            package, known
        ]


def test_the_table_shows_what_the_run_gives():
    peers = [
        Peer("numpy", "numpy", "quantile", options={"method": "inverted_cdf"}),
        Peer("pandas", "pandas", "Series.quantile"),
        Peer("scipy", "scipy.stats.mstats", "mquantiles"),
    ]
    text = report(peers)
    assert f"numpy {version('numpy')}" in text
    assert "| inverted_cdf quantile | 95 | `sr.empirical_VaR(x, p)` |" in text
    assert "| linear quantile | 95.05 | none |" in text
    assert "| cunnane quantile | 95.59 | none |" in text  # 0.4 + 0.95*(100 + 0.2)
    assert with_report(f"a{START}old{END}b", "new") == f"a{START}\n\nnew\n\n{END}b"
