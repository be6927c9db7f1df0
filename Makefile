# `make demo` and `make test` do all set-up on a fresh Debian 12 or 13 machine.

# scripts/install-packages may have put a Rust toolchain here.
export PATH := $(HOME)/.cargo/bin:$(PATH)

ETALON := $(or $(CARGO_TARGET_DIR),target)/release/etalon
BUILD_PACKAGES := bc binutils bison busybox-static flex gcc libc6-dev make xz-utils zstd
TEST_PACKAGES := chromium edid-decode evtest fonts-dejavu-core libdrm-tests libxml2-utils python3 shellcheck
# A checker's runtime.
TEST_PACKAGES += checkstyle default-jdk-headless
# The guest's network, and a guest program that speaks vsock.
TEST_PACKAGES += libslirp0 socat
# To make Android images with.
TEST_PACKAGES += android-sdk-libsparse-utils/backports gdisk lz4 mkbootimg/backports xorriso zip
TEST_PACKAGES += man-db python3-jsonschema
TEST_PACKAGES += qemu-system-x86/backports
# To read the sensors and the sound card with.
TEST_PACKAGES += alsa-utils libiio-utils
VIEWER_PACKAGES := libasound2-dev libvulkan1 libx11-xcb1 libxcursor1 libxi6 libxkbcommon-x11-0 mesa-vulkan-drivers pkgconf
# To see and hear the viewer with.
TEST_PACKAGES += $(VIEWER_PACKAGES) libasound2-plugins libegl1 libgl1-mesa-dri procps pulseaudio pulseaudio-utils xdotool xvfb
JAVA_FOLDERS := android examples tests/e2e

.PHONY: demo viewer test clients soak fuzz lint bench reference deb check-install release guest

demo: release
	$(ETALON) setup --engine lockstep
	scripts/demo $(ETALON)

viewer: guest
	scripts/install-packages $(VIEWER_PACKAGES)
	cargo build --locked --release --package etalon-viewer

test: clients
	scripts/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	cargo run --locked -- setup
	cargo test --locked
	cargo test --locked --package etalon-viewer
	shellcheck $(shell grep -rlE '^#!/bin/(ba)?sh' .ci scripts examples tests --exclude-dir=node_modules --exclude-dir=.venv)
	tests/clients/with ruff check $(CURDIR)
	tests/clients/with mypy --strict --cache-dir=$(CURDIR)/target/mypy $(wildcard $(CURDIR)/examples/*.py)
	tests/clients/with mypy --strict --cache-dir=$(CURDIR)/target/mypy --ignore-missing-imports $(filter-out %/test_device.py,$(wildcard $(CURDIR)/examples/pytest-checker/*.py))
	checkstyle -c checkstyle.xml $(shell find $(JAVA_FOLDERS) -name '*.java')
	tests/clients/with oxlint --deny-warnings read.mjs

clients:
	scripts/install-clients

soak: clients
	scripts/install-packages $(BUILD_PACKAGES) alsa-utils libdrm-tests
	cargo run --locked -- setup --engine lockstep
	cargo test --locked --test e2e soak -- --ignored --nocapture

fuzz:
	scripts/fuzz $(or $(FUZZ_SECONDS),300) $(ONLY)

lint:
	cargo fmt --all --check
	cargo clippy --all-targets -- -D warnings
	cargo clippy --all-targets --package etalon-viewer --package etalon-android-ndk --package ndk-checker --package ndk-client --package ndk-checker --package ndk-client -- -D warnings

bench: guest
	scripts/install-packages alsa-utils hyperfine libslirp0 qemu-system-x86/backports
	scripts/bench $(ETALON) $(ONLY)

reference:
	ETALON_WRITE_REFERENCE=1 cargo test --locked --test e2e reference::

deb: release
	scripts/build-deb $(ETALON) $(dir $(ETALON))

check-install:
	scripts/install-packages $(BUILD_PACKAGES) git
	scripts/check-install

release:
	scripts/install-packages $(BUILD_PACKAGES)
	cargo build --locked --release --package etalon

guest: release
	$(ETALON) setup
