site_name: eegjax
site_description: Cross-patient seizure classification and detection in JAX
strict: true
use_directory_urls: false # so that site/index.html opens without a server
exclude_docs: scripts/
hooks: [docs/scripts/hooks.py]
watch: [README.md, eegjax, configs]
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # web fonts would come from the network
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # a git host's

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/scripts/fields.py]
            filters: public
            heading_level: 3
            line_length: 80
            members_order: [__all__, source]
            merge_init_into_class: true
            separate_signature: true
            show_labels: false
            show_root_full_path: false
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/detector.md
      - tutorials/penalty.md
      - tutorials/table1.md
  - How-to:
      - how-to/predicting.md
      - how-to/own-data.md
      - how-to/corpora.md
      - how-to/simulator.md
      - how-to/conditions.md
      - how-to/adaptation.md
      - how-to/python.md
      - how-to/sweeps.md
      - how-to/extending.md
      - how-to/clusters.md
      - how-to/development.md
  - Methods:
      - methods/st-irm.md
      - methods/environments.md
      - methods/baselines.md
      - methods/scalp.md
      - methods/band-power.md
      - methods/ppi.md
      - methods/ape-cosine.md
      - methods/generalisation.md
      - methods/signal-baselines.md
  - Results:
      - results/leaderboard.md
      - results/all-methods.md
      - results/ablations.md
      - results/speed.md
  - Reference:
      - reference/glossary.md
      - reference/commands.md
      - reference/configs.md
      - reference/shipped.md
      - reference/keys.md
      - reference/models.md
      - reference/methods.md
      - reference/clips.md
      - reference/runs.md
      - reference/api.md
      - reference/details.md
