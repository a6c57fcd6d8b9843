import sys

from spinloom_app.cli.start import start

if __name__ == "__main__":
    sys.exit(start())
