"""Write every page and picture."""

from tools.derivations.book import write_all

if __name__ == "__main__":
    for path in write_all():
        print(f"Wrote {path}")
