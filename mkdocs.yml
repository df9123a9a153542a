site_name: qgauss
site_description: Fast q-Gaussian, Student's t and kappa random numbers, on CUDA GPUs and on CPUs
site_dir: build/site
hooks: [scripts/manual/site_hooks.py]
extra_css: [site.css]
extra:
  generator: false

theme:
  name: material
  font: false
  palette: {primary: blue grey, accent: blue}
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.follow]
plugins:
  - search:
      # So that "sample" finds Generator.sample, and "quantile" finds qgauss::quantile(law, p).
      separator: '[\s\-.,:()=]+'
# The site then works from a directory too. Only its search needs a server.
use_directory_urls: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as GitHub makes.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /files/

nav:
  - Start here: index.md
  - Parameters: parameters.md
  - Guides by field:
      - Plasma physics: guides/plasma.md
      - Particle beams: guides/beams.md
      - Finance: guides/finance.md
      - Machine learning: guides/machine-learning.md
  - Guides by task:
      - Python: guides/python.md
      - Fitting your data: guides/fitting.md
      - In your own kernel: guides/kernels.md
      - Arrays in C++: guides/cpp.md
      - C and Fortran: guides/c.md
      - Files and long runs: guides/long-runs.md
      - Checking samples: guides/checking.md
      - Example programs: examples/index.md
  - Reference:
      - The command: reference/command.md
      - Python: reference/python.md
      - PyTorch, JAX and Numba: reference/frameworks.md
      - C++ header: reference/cpp-header.md
      - C++ library: reference/cpp-library.md
      - C and Fortran: reference/c.md
      - Input files: reference/input-files.md
      - Sample files: reference/sample-files.md
      - Fits in detail: reference/fits.md
      - Tests of fit in detail: reference/statistics.md
      - Derivatives: reference/derivatives.md
  - Background:
      - Performance: performance.md
      - Validation: validation.md
      - The method: method.md
      - The paper: paper.md
      - Architecture: architecture.md
      - Contributing: contributing.md
      - Changes: changelog.md
