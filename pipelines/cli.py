"""Where the `nsevol` script of an earlier installation looks for the command line, which is in `nsevol.cli`."""

from nsevol.cli import main

if __name__ == "__main__":
    main()
