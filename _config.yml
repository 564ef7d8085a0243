title: How Many Bikes?
author: The bsslib contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, dist, .hypothesis, .pytest_cache, "**.ipynb_checkpoints"]

execute:
  execute_notebooks: force
  timeout: 600

parse:
  myst_enable_extensions: [dollarmath, amsmath, colon_fence, deflist]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  local_extensions:
    chapters: book/_ext
    explorer: book/_ext
    repository: book/_ext
  config:
    html_static_path: [book/_static]
    html_css_files: [book.css]
    myst_heading_anchors: 3
    nb_merge_streams: true
