name: Test and package

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  # The servers and clients that the tests run against are Debian's.
  test:
    name: Every test, in ${{ matrix.electron }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { electron: Electron 25, name: electron-25, skip-download: "1" }
          - { electron: current Electron, name: electron-current, skip-download: "" }
    runs-on: ubuntu-24.04
    container:
      image: node:26-bookworm
      # The tests wait for orphans to be gone, so something must reap them. Chromium needs the shared memory.
      options: --init --shm-size=2g
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      # Not through `env`, since an empty variable must stay set.
      - run: ELECTRON_SKIP_BINARY_DOWNLOAD='${{ matrix.skip-download }}' bash .ci/run
      - if: failure()
        uses: actions/upload-artifact@v7
        with:
          name: test-results-${{ matrix.name }}
          path: test-results

  package:
    name: Package for ${{ matrix.name }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: linux-x64, runner: ubuntu-24.04, container: "node:26-bookworm" }
          - { name: mac-arm64, runner: macos-15 }
          - { name: mac-x64, runner: macos-15-intel }
          - { name: win-x64, runner: windows-2025 }
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.container }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 26
      - run: npm ci --no-audit --no-fund

      # Only a tag is signed, and only where the secrets have been set.
      - if: github.ref_type != 'tag'
        run: npm run dist
      - if: github.ref_type == 'tag'
        run: npm run dist
        env:
          CSC_LINK: ${{ runner.os == 'macOS' && secrets.CSC_LINK || '' }}
          CSC_KEY_PASSWORD: ${{ runner.os == 'macOS' && secrets.CSC_KEY_PASSWORD || '' }}
          APPLE_ID: ${{ secrets.APPLE_ID }}
          APPLE_APP_SPECIFIC_PASSWORD: ${{ secrets.APPLE_APP_SPECIFIC_PASSWORD }}
          APPLE_TEAM_ID: ${{ secrets.APPLE_TEAM_ID }}
          WIN_CSC_LINK: ${{ secrets.WIN_CSC_LINK }}
          WIN_CSC_KEY_PASSWORD: ${{ secrets.WIN_CSC_KEY_PASSWORD }}
      - uses: actions/upload-artifact@v7
        with:
          name: hawser-${{ matrix.name }}
          path: release/Hawser-*
          if-no-files-found: error
          compression-level: 0

      - name: Install the deb, a screen and sshd
        if: runner.os == 'Linux'
        run: |
          sh build/install-debian-packages.sh openssh-server libnss-wrapper xvfb fonts-dejavu-core
          DEBIAN_FRONTEND=noninteractive apt-get install -y ./release/*.deb
          echo HAWSER_PACKAGED=/opt/Hawser/hawser-app >>"$GITHUB_ENV"
      - name: Install from the dmg
        if: runner.os == 'macOS'
        run: |
          hdiutil attach -nobrowse -readonly -mountpoint "$RUNNER_TEMP/dmg" release/*.dmg
          ditto "$RUNNER_TEMP/dmg/Hawser.app" "$RUNNER_TEMP/Hawser.app"
          codesign --verify --deep "$RUNNER_TEMP/Hawser.app"
          echo "HAWSER_PACKAGED=$RUNNER_TEMP/Hawser.app/Contents/MacOS/Hawser" >>"$GITHUB_ENV"
      - name: Run the installer
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          Start-Process -Wait -FilePath (Get-Item release/*-setup.exe).FullName -ArgumentList '/S', "/D=$env:RUNNER_TEMP\Hawser"
          Get-Item 'HKCU:\Software\Classes\Hawser.sftp\shell\open\command'
          Add-Content $env:GITHUB_ENV "HAWSER_PACKAGED=$env:RUNNER_TEMP\Hawser\Hawser.exe"
      - name: Try the installed app
        run: npx playwright test packaged

      - if: ${{ !cancelled() }}
        run: npm run test:unit -- --portable
