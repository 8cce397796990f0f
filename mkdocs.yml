site_name: cellmodels
site_description: Design manufacturing cells from routings, and know how far from optimal the design can be.
site_dir: build/site
# Links then name files, so the site can be read from a folder as well as from a server.
use_directory_urls: false
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# Paths are from the repository's root: see docs/site/layout.py.
nav:
  - Home: README.md
  - Tutorials:
      - For an engineer: docs/tutorials/engineer.ipynb
      - For a researcher: docs/tutorials/researcher.ipynb
  - Manual:
      - docs/concepts.md
      - docs/input.md
      - docs/reports.md
      - docs/saved.md
      - docs/runs.md
      - docs/solvers.md
      - docs/own-models.md
      - docs/bounds.md
      - docs/objectives.md
      - docs/experiments.md
  - Problems:
      - shop: docs/shop.md
      - traffic: docs/traffic.md
      - efficacy: docs/efficacy.md
      - holonistic: docs/holonistic.md
      - flowline: docs/flowline.md
      - pmedian: docs/pmedian.md
      - bma: docs/bma.md
      - qap: docs/qap.md
      - dcms: docs/dcms.md
      - pfmcf: docs/pfmcf.md
      - cmsd: docs/cmsd.md
  - Reference:
      - docs/api.md
      - docs/benchmarks.md
  - Development:
      - CONTRIBUTING.md
      - docs/adding-a-problem.md

exclude_docs: |
  /site/*
  !/site/style.css
  /tutorials/*/

theme:
  name: material
  font: false
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
  palette:
    primary: blue grey
    accent: deep orange
extra_css:
  - docs/site/style.css

extra:
  run_notebooks: !ENV [RUN_NOTEBOOKS, true]

hooks:
  - docs/site/layout.py
  - docs/site/maths.py
  - docs/site/notebooks.py
  - docs/site/sources.py

markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # Anchors are spelt as on a repository page.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members_order: source
            filters: ["!^_"]
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            show_source: false
