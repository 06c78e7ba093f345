# `make docs` builds the manual into site/. Paths are the repository's own: see docs/site/hooks.py.
site_name: scaleplate
site_description: Finite-element verification of soft plates covered in stiff, overlapping scales
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: README.md
  - Start:
      - docs/validation-data.md
      - docs/own-specimen.md
      - docs/beams.md
      - examples/explore.ipynb
  - Use:
      - docs/case-file.md
      - docs/commands.md
      - docs/output.md
      - docs/paraview.md
      - docs/three-point.md
      - docs/compare.md
      - docs/calibration.md
      - docs/paper-figures.md
      - docs/export.md
      - docs/api.md
  - Understand:
      - docs/model.md
      - docs/elastic-scales.md
      - docs/theory.md
      - docs/verification.md
  - Develop:
      - docs/architecture.md
      - docs/speed.md
      - CHANGELOG.md

theme:
  name: material
  font: false
  palette:
    primary: blue grey
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [docs/site/style.css]
extra:
  polyfills: [docs/site/iframe-worker.js]

hooks: [docs/site/hooks.py]
markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            inherited_members: true
            members_order: source
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
