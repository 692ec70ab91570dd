//! Replacing all result files in a folder at one instant.
//!
//! New files are written to `.readjust/new`. For the change-over each result becomes a link through
//! `.readjust/current`, which points to `old` and then, by one rename, to `new`. The links are then made plain files
//! again. At every moment the names show one whole run, and the next run finishes whatever a killed one left.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::{Path, PathBuf};
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use rayon::prelude::*;

use super::parquet::format_version;
use crate::error::Error;

const WORKSHOP: &str = ".readjust";

/// What becomes of the files that are replaced.
#[derive(Clone, Copy, PartialEq)]
pub enum Previous {
    /// They take the place of those that were kept before.
    Keep,
    /// They go, and so do those that were kept before, which would no longer be the run before.
    Drop,
    /// They go; what was kept before belongs to other tables, and stays.
    Leave,
}

/// An output folder that this process holds the lock on.
pub struct Folder {
    path: PathBuf,
    names: Vec<String>,
    /// The folders that were made for it, the innermost first. They go again if nothing is published.
    made: Vec<PathBuf>,
    /// The system drops the lock when the process ends, however it ends.
    lock: File,
}

fn unless_absent(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// Removes a folder of tables. Freeing a large file waits for the disk, so those go side by side.
fn clear(folder: &Path) -> io::Result<()> {
    const LARGE: u64 = 1 << 20;
    let is_own_folder = folder.symlink_metadata().is_ok_and(|metadata| metadata.is_dir());
    let files = fs::read_dir(folder).into_iter().filter(|_| is_own_folder).flatten().flatten();
    let frees_much = |metadata: fs::Metadata| metadata.len() > LARGE && metadata.nlink() == 1;
    // Made here, as a thread that allocates first has to set up a heap of its own.
    let large: Vec<PathBuf> =
        files.filter(|file| file.metadata().is_ok_and(frees_much)).map(|file| file.path()).take(8).collect();
    std::thread::scope(|scope| {
        for path in &large {
            // Whatever is left is removed, or reported, below.
            drop(std::thread::Builder::new().spawn_scoped(scope, move || drop(fs::remove_file(path))));
        }
    });
    unless_absent(fs::remove_dir_all(folder))
}

fn is_ours(path: &Path) -> bool {
    let is_record = || {
        fs::read(path)
            .ok()
            .and_then(|bytes| serde_json::from_slice::<serde_json::Value>(&bytes).ok())
            .is_some_and(|record| record["program"] == "readjust")
    };
    if path.extension().is_some_and(|extension| extension == "json") {
        is_record()
    } else {
        format_version(path).is_some()
    }
}

/// Where `--keep-previous` keeps the run before.
pub fn previous(folder: &Path) -> PathBuf {
    folder.join(WORKSHOP).join("previous")
}

impl Folder {
    /// Locks the folder for the files of these names, and tidies up after a run that was killed.
    pub fn open(path: &Path, names: Vec<String>) -> Result<Self, Error> {
        let failed = |source| Error::Output { path: path.to_owned(), source };
        let made = path
            .ancestors()
            .take_while(|folder| !folder.as_os_str().is_empty() && !folder.exists())
            .map(Path::to_owned)
            .collect();
        fs::create_dir_all(path).map_err(failed)?;
        let lock = File::open(path).map_err(failed)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Error::Busy { path: path.to_owned() },
            TryLockError::Error(source) => failed(source),
        })?;
        let folder = Self { path: path.to_owned(), names, made, lock };
        folder.tidy().map_err(failed)?;
        if let Some(path) = folder
            .names
            .par_iter()
            .map(|name| path.join(name))
            .find_first(|path| path.symlink_metadata().is_ok() && !is_ours(path))
        {
            return Err(Error::ForeignFile { path });
        }
        fs::create_dir_all(folder.inner("new")).map_err(failed)?;
        Ok(folder)
    }

    fn inner(&self, name: &str) -> PathBuf {
        self.path.join(WORKSHOP).join(name)
    }

    /// Where to write a file that is to be published.
    pub fn staged(&self, name: &str) -> PathBuf {
        self.inner("new").join(name)
    }

    /// Sends staged files to the disk while `work` writes them, so that little is left to wait for at the end.
    pub fn flushing_during<T>(&self, work: impl FnOnce() -> T, is_ending: impl Fn() -> bool + Send) -> T {
        // Each flush takes time from the workers, so a file has to grow by so many bytes to be worth one.
        let worth = move || if is_ending() { 1 << 19 } else { 4 << 20 };
        let (done, until_done) = std::sync::mpsc::channel::<()>();
        let flush = move || {
            let mut files: Vec<(PathBuf, u64)> = self.names.iter().map(|name| (self.staged(name), 0)).collect();
            while until_done.recv_timeout(Duration::from_millis(15)) == Err(RecvTimeoutError::Timeout) {
                for (path, flushed) in &mut files {
                    let size = path.metadata().map_or(0, |metadata| metadata.len());
                    if size >= *flushed + worth() {
                        *flushed = size;
                        // The writer's own sync reports any failure.
                        drop(File::open(path).and_then(|file| file.sync_data()));
                    }
                }
            }
        };
        std::thread::scope(|scope| {
            scope.spawn(flush);
            let _done = done;
            work()
        })
    }

    pub fn failed(&self, source: io::Error) -> Error {
        Error::Output { path: self.path.clone(), source }
    }

    /// Makes something under a spare name, and moves it over `target`.
    fn replace(&self, target: &Path, make: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
        let spare = self.inner("spare");
        unless_absent(fs::remove_file(&spare))?;
        make(&spare)?;
        fs::rename(spare, target)
    }

    fn link_to(name: impl AsRef<Path>) -> PathBuf {
        Path::new(WORKSHOP).join("current").join(name)
    }

    /// Turns the links into the files that they show, and clears the workshop.
    fn tidy(&self) -> io::Result<()> {
        let names: Vec<_> = fs::read_dir(&self.path)?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<_>>()?;
        for name in
            names.iter().filter(|name| self.path.join(name).read_link().is_ok_and(|link| link == Self::link_to(name)))
        {
            let (target, shown) = (self.path.join(name), self.inner("current").join(name));
            if shown.exists() {
                self.replace(&target, |spare| fs::hard_link(&shown, spare))?
            } else {
                fs::remove_file(target)?
            }
        }
        self.lock.sync_all()?;
        ["current", "spare"].into_iter().try_for_each(|name| unless_absent(fs::remove_file(self.inner(name))))?;
        ["old", "new"].into_iter().try_for_each(|name| clear(&self.inner(name)))?;
        // It stays while it holds the previous run.
        drop(fs::remove_dir(self.path.join(WORKSHOP)));
        Ok(())
    }

    /// Shows the staged files in place of the earlier ones.
    pub fn publish(mut self, earlier: Previous) -> Result<(), Error> {
        self.change_over().map_err(|error| self.failed(error))?;
        self.made.clear();
        // The new run is published; what is left to do is tidying, which the next run can finish.
        if earlier != Previous::Leave {
            drop(clear(&previous(&self.path)));
        }
        if earlier == Previous::Keep && self.names.iter().any(|name| self.inner("old").join(name).exists()) {
            drop(fs::rename(self.inner("old"), previous(&self.path)));
        }
        Ok(())
    }

    fn change_over(&self) -> io::Result<()> {
        let sync = |path: PathBuf| File::open(path)?.sync_all();
        fs::create_dir(self.inner("old"))?;
        self.names
            .iter()
            .try_for_each(|name| unless_absent(fs::hard_link(self.path.join(name), self.inner("old").join(name))))?;
        symlink("old", self.inner("current"))?;
        [self.inner("new"), self.inner("old"), self.inner("")].into_iter().try_for_each(sync)?;
        self.names
            .iter()
            .try_for_each(|name| self.replace(&self.path.join(name), |spare| symlink(Self::link_to(name), spare)))?;
        self.lock.sync_all()?;
        self.replace(&self.inner("current"), |spare| symlink("new", spare))?;
        drop(sync(self.inner("")));
        Ok(())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // A failure here leaves one whole run in view, and the next run tries again.
        drop(self.tidy());
        self.made.iter().for_each(|folder| drop(fs::remove_dir(folder)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(run: u32) -> String {
        format!(r#"{{"program": "readjust", "run": {run}}}"#)
    }

    fn stage(path: &Path, run: u32) -> Folder {
        let folder = Folder::open(path, vec!["a.json".into(), "b.json".into()]).unwrap();
        folder.names.iter().for_each(|name| fs::write(folder.staged(name), record(run)).unwrap());
        folder
    }

    #[test]
    fn a_run_that_dies_just_after_the_change_over_is_finished_by_the_next() {
        let scratch = tempfile::tempdir().unwrap();
        let shown = || ["a.json", "b.json"].map(|name| fs::read_to_string(scratch.path().join(name)).unwrap());
        stage(scratch.path(), 1).publish(Previous::Drop).unwrap();
        let dying = stage(scratch.path(), 2);
        dying.change_over().unwrap();
        dying.lock.unlock().unwrap();
        std::mem::forget(dying);
        assert!(scratch.path().join("a.json").is_symlink());
        assert_eq!(shown(), [record(2), record(2)]);
        drop(stage(scratch.path(), 3));
        assert_eq!(shown(), [record(2), record(2)]);
        assert!(!scratch.path().join("a.json").is_symlink() && !scratch.path().join(WORKSHOP).exists());
    }
}
