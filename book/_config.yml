title: TETRIS, reproduced
author: the tetris-companion maintainers
copyright: "2026"
only_build_toc_files: true
execute:
  execute_notebooks: "off"
parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]
sphinx:
  local_extensions: {tools.pages: .} # puts this folder on the path
  config:
    # The whole list, to leave out sphinx_thebe, which declares its constants twice on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_external_toc
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
      - tools.hosting
      - tools.pages
      - tools.sources
      - tools.toys
    html_context: {default_mode: light}
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_bibfiles: [references.bib]
    bibtex_reference_style: author_year
    default_role: literal
    html_show_copyright: false
    html_theme_options:
      back_to_top_button: false # on a phone it floats over the toys
      navbar_persistent: []
      use_download_button: true
    myst_heading_anchors: 3
    nb_code_prompt_show: Show the imports
    nb_code_prompt_hide: Hide the imports
    napoleon_use_param: false
    napoleon_use_rtype: false
