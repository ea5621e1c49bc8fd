"""python -m atrp_xl, for a machine where the atrp-xl command is not on the path."""

from atrp_xl.cli import main

raise SystemExit(main())
