# Every push runs the tests. "Run workflow", on the Actions tab, offers macOS and the site.
name: test

on:
  push:
  workflow_dispatch:
    inputs:
      task:
        description: What to do
        type: choice
        options: [test on Linux, test on macOS, publish the site]

permissions:
  contents: read

jobs:
  make:
    runs-on: ${{ inputs.task == 'test on macOS' && 'macos-latest' || 'ubuntu-latest' }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - if: inputs.task != 'publish the site'
        run: make test
      - if: inputs.task == 'publish the site'
        run: make site
      - if: inputs.task == 'publish the site'
        uses: actions/upload-pages-artifact@v5
        with:
          path: site

  publish:
    if: inputs.task == 'publish the site'
    needs: make
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v5
