# `make docs` builds the site into build/site. docs/hooks.py adds the README, the API reference and the navigation.
site_name: curvefd
site_dir: build/site
use_directory_urls: false # so that the site opens from the disk
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/

validation:
  links:
    not_found: warn
    anchors: warn
    absolute_links: warn
    unrecognized_links: warn

theme:
  name: readthedocs
  highlightjs: false # it is fetched from elsewhere
  navigation_depth: 3

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # the anchors that GitHub makes

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [runtime]
          options:
            docstring_style: google
            filters: ["!^_", "^__(call|or|and|sub|getitem)__$"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
