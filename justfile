readjust := "cargo run --release --quiet --"

# List the recipes
default:
    @just --list --unsorted

# The nightly job: adjust an archive, write the report, and say what changed since the last run
reprocess archive="data/sample" out="out":
    @{{ readjust }} reprocess {{ quote(archive) }} --out {{ quote(out) }}

# The tests that need only Rust
test:
    cargo test --release

# Test the report in Chromium, installing it if need be
test-pages:
    tests/pages/run

# Open the tables and exports with pandas, polars, DuckDB and GDAL, installing them if need be
test-readers:
    tests/readers/run

# Try the archives: on Linux without Rust, and on Windows under Wine, installing MinGW and Wine if need be
test-dist *systems:
    tests/dist/run {{ systems }}

# Make the archives for Linux and for Windows in target/dist
dist *systems:
    dist/run {{ systems }}

# Check formatting and lints
lint:
    cargo fmt --check
    cargo clippy --release --all-targets -- --deny warnings

# Time readjust beside the floor and, where GAMA_LOCAL or PATH has it, GNU Gama
bench *works:
    cargo bench --bench speed -- {{ works }}

# Measure how often slips are found and named, and how often an alarm is false, and how many links are right
rates:
    cargo bench --bench rates
