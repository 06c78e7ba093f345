"""``python -m scaleplate``."""

from scaleplate.cli.app import main

if __name__ == "__main__":
    main()
