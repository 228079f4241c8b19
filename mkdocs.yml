site_name: xorsim
theme:
  name: readthedocs
  highlightjs: false

extra_css: [tables.css]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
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
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            filters: ["!^_", "!^(labelled|mentions|network|written_out)$"]  # for the package's own use
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false

nav:
  - index.md
  - Tutorial:
      - guides/installing.md
      - tutorial/first-steps.md
  - Guides:
      - guides/python.md
      - guides/optimum.md
      - guides/packets.md
      - guides/radios.md
      - guides/sweeps.md
      - guides/studies.md
      - guides/comparing.md
      - guides/lattice.md
      - guides/figures.md
      - guides/report.md
      - guides/exchange.md
      - guides/lab.md
      - guides/lecture.md
      - guides/importing.md
      - guides/extending.md
      - guides/packet-parts.md
  - Reference:
      - reference/command-line.md
      - reference/scenario-files.md
      - reference/import-formats.md
      - reference/tables.md
      - reference/api.md
      - reference/glossary.md
  - Background:
      - background/algorithm.md
      - background/linear-program.md
      - background/forwarding.md
      - background/validation.md
      - background/benchmarks.md
      - background/architecture.md
