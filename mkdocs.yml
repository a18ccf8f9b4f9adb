site_name: gridkit
site_description: Move data from any grid to any other.
strict: true

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, search.highlight]
  palette:
    primary: teal

nav:
  - Home: index.md
  - Examples: examples.md
  - Guide:
      - grids.md
      - resampling.md
      - scattered.md
      - tables.md
      - conservative.md
      - triangulation.md
      - topology.md
      - derivatives.md
      - formats.md
      - solver-formats.md
      - coastal-and-surfaces.md
      - viewing.md
      - scaling.md
  - performance.md
  - migrating.md
  - architecture.md
  - api.md

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.snippets:
      base_path: !relative $config_dir
      check_paths: true
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            show_root_toc_entry: false
            show_source: false

exclude_docs: "*.py"
