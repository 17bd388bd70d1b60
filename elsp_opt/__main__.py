"""`python -m elsp_opt` is the `elsp-opt` command."""

from elsp_opt.cli import main

if __name__ == "__main__":
    main(prog_name="elsp-opt")
