"""Makes ``python -m bsslib`` the ``bsslib`` command."""

from .cli import main

raise SystemExit(main())
