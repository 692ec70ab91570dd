//! The `readjust` program.

/// Solving makes many small, short-lived allocations on all threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    readjust::cli::main()
}
