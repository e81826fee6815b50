"""`python -m hysize`."""

from hysize.shadowing import own_packages

if __name__ == "__main__":
    with own_packages():
        from hysize.cli import main

        main()
