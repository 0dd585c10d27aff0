# A GitHub Actions workflow that splits each search over four machines and merges their reports.
name: gam
on: [push, pull_request]

env:
  # The repository that gam-cli is installed from.
  GAM_URL: ${{ vars.GAM_URL }}

jobs:
  shard:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v4
      - run: cargo test --release
        env:
          GAM_SHARD: ${{ matrix.shard }}/${{ strategy.job-total }}
          GAM_REPORT: ${{ runner.temp }}/reports
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: gam-${{ matrix.shard }}
          path: ${{ runner.temp }}/reports

  merge:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: gam-*
          path: reports
      - run: cargo install --locked --git "$GAM_URL" gam-cli
      - run: gam merge reports
