# A GitHub Actions workflow that validates ./checker. Copy it to .github/workflows/, and set the
# repository variable ETALON_GIT to where you keep Etalon, and ETALON_REV to a commit of it.
name: Validate the checker
on: [push, pull_request]

jobs:
  validate:
    runs-on: ubuntu-latest
    container: debian:13
    env:
      ETALON_GIT: ${{ vars.ETALON_GIT }}
      ETALON_REV: ${{ vars.ETALON_REV }}
      ETALON_CACHE: /opt/etalon/guest
    steps:
      - name: Install what builds Etalon and its guest
        run: |
          apt-get update
          apt-get install --yes --no-install-recommends ca-certificates cargo git zstd \
            bc binutils bison busybox-static flex gcc libc6-dev make xz-utils zstd
      - uses: actions/checkout@v4
      - name: Keep Etalon and its guest between runs
        id: cache
        uses: actions/cache/restore@v4
        with:
          path: /opt/etalon
          key: etalon-debian-13-${{ vars.ETALON_REV }}
      - if: steps.cache.outputs.cache-hit != 'true'
        run: |
          cargo install --locked --git "$ETALON_GIT" --rev "$ETALON_REV" --root /opt/etalon etalon
          /opt/etalon/bin/etalon setup
      # Saved here, so that a wrong checker does not cost the cache.
      - if: steps.cache.outputs.cache-hit != 'true'
        uses: actions/cache/save@v4
        with:
          path: /opt/etalon
          key: ${{ steps.cache.outputs.cache-primary-key }}
      - run: /opt/etalon/bin/etalon validate --report report -- ./checker
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: report
          path: report
