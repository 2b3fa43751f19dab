import sys
from importlib import import_module

for name in sys.argv[1:]:
    for figure in import_module(f"benchmarks.{name}").measure():
        print(figure, figure.holds)
