//! The threads of one job.

use crate::common::error::Error;

/// Does the work on a pool of so many threads, or of one for each core, and returns when they have all ended. A program that
/// exits while a thread is ending can crash under Wine, and would lose its exit code.
pub fn on_threads<T: Send, E: From<Error> + Send>(
    threads: Option<usize>,
    work: impl FnOnce() -> Result<T, E> + Send,
) -> Result<T, E> {
    let mut spawned = Vec::new();
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0))
        .spawn_handler(|worker| {
            spawned.push(std::thread::Builder::new().stack_size(16 << 20).spawn(|| worker.run())?);
            Ok(())
        })
        .build();
    let done = pool.map_err(|error| Error::Threads(error.to_string()).into()).and_then(|pool| pool.install(work));
    spawned.into_iter().for_each(|thread| drop(thread.join()));
    done
}
