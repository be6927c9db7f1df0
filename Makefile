# `make demo` and `make test` do all set-up on a fresh Debian 12 or 13 machine.

# scripts/install-packages may have put a Rust toolchain here.
export PATH := $(HOME)/.cargo/bin:$(PATH)

ETALON := $(or $(CARGO_TARGET_DIR),target)/release/etalon
BUILD_PACKAGES := bc binutils bison busybox-static flex gcc libc6-dev make xz-utils
TEST_PACKAGES := chromium edid-decode fonts-dejavu-core libdrm-tests libxml2-utils python3 shellcheck
# To make Android images with.
TEST_PACKAGES += android-sdk-libsparse-utils gdisk lz4 mkbootimg/backports xorriso zip

.PHONY: demo test lint bench guest

demo: guest
	scripts/demo $(ETALON)

test:
	scripts/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	cargo run --locked -- setup
	cargo test --locked
	shellcheck .ci/run scripts/* $(shell find examples -name '*.sh')

lint:
	cargo fmt --check
	cargo clippy --all-targets -- -D warnings

bench: guest
	scripts/install-packages hyperfine
	scripts/bench $(ETALON)

guest:
	scripts/install-packages $(BUILD_PACKAGES)
	cargo build --locked --release --package etalon
	$(ETALON) setup
