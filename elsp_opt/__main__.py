"""The `elsp-opt` command, also as `python -m elsp_opt`."""

import sys


def run() -> None:
    """Start the command. Until it has loaded, it cannot handle Ctrl-C itself."""
    try:
        from elsp_opt.cli import main

        main(prog_name="elsp-opt")
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)


if __name__ == "__main__":
    run()
