"""`python -m densiwidget`, for when the command is not on PATH."""

from densiwidget.cli import main

if __name__ == "__main__":
    main()
