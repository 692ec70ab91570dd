//! Replacing all files of a run in a folder, so that a kill at any moment leaves one whole run.
//!
//! New files are written to `.readjust/new` and synced. Then, by what the file system can do:
//!
//! - **By a swap**, where it has symbolic links and can exchange two names. Each file is exchanged for a link through
//!   `.readjust/current`, which points to `old` and then, by one rename, to `new`. The files then take the places of
//!   their links. The names show one whole run at every moment, to any reader.
//! - **By renames alone**, as on SMB, exFAT and Windows. `new` becomes `ready`, and from then on it is the run, as
//!   readjust's own commands look there first. All earlier files move aside, and then the new ones move out, so that other
//!   readers may miss a table but never see a mix. Where a file is open in another program and cannot move, the earlier
//!   run is put back.
//!
//! Whoever opens the folder next finishes what a killed run left, also one of format 1, which used the same links.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::common::error::Error;
use crate::common::files::{create_shared_folder, rename_patiently, share_like_its_folder, sync_file, sync_folder};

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
    /// The folders that were made for it, the innermost first. They go again if nothing is published.
    made: Vec<PathBuf>,
    /// The system drops the lock when the process ends, however it ends.
    lock: Option<File>,
}

fn unless_absent(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

fn names_in(folder: &Path) -> io::Result<Vec<OsString>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name())).collect()
}

/// Where `--keep-previous` keeps the run before.
pub fn previous(folder: &Path) -> PathBuf {
    folder.join(WORKSHOP).join("previous")
}

/// A file of the run that the folder holds, even in the midst of a change-over.
pub fn open_published(folder: &Path, name: &str) -> io::Result<File> {
    File::open(folder.join(WORKSHOP).join("ready").join(name)).or_else(|_| File::open(folder.join(name)))
}

/// `None` where another process holds it.
fn lock(workshop: &Path) -> io::Result<Option<File>> {
    let path = workshop.join("lock");
    create_shared_folder(workshop)?;
    let file = match File::options().read(true).write(true).create(true).truncate(false).open(&path) {
        // The last holder has just cleared the workshop.
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        file => file?,
    };
    share_like_its_folder(&path);
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(error),
        Ok(()) => {
            let held = same_file::Handle::from_file(file.try_clone()?)?;
            Ok(same_file::Handle::from_path(&path).is_ok_and(|named| named == held).then_some(file))
        }
    }
}

impl Folder {
    /// Locks the folder, and tidies up after a run that was killed.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let failed = |source| Error::Output { path: path.to_owned(), source };
        let absent = path.ancestors().take_while(|folder| !folder.as_os_str().is_empty() && !folder.exists());
        let made = absent.map(Path::to_owned).collect();
        fs::create_dir_all(path).map_err(failed)?;
        let lock = lock(&path.join(WORKSHOP)).map_err(failed)?.ok_or_else(|| Error::Busy { path: path.to_owned() })?;
        let folder = Self { path: path.to_owned(), made, lock: Some(lock) };
        folder.tidy().and_then(|()| create_shared_folder(&folder.inner("new"))).map_err(failed)?;
        Ok(folder)
    }

    fn inner(&self, name: &str) -> PathBuf {
        self.path.join(WORKSHOP).join(name)
    }

    /// Where to write a file that is to be published.
    pub fn staged(&self, name: &str) -> PathBuf {
        self.inner("new").join(name)
    }

    pub fn failed(&self, source: io::Error) -> Error {
        Error::Output { path: self.path.clone(), source }
    }

    fn link_to(name: &OsString) -> PathBuf {
        Path::new(WORKSHOP).join("current").join(name)
    }

    /// Puts the files that links show in the places of those links.
    fn resolve_links(&self) -> io::Result<()> {
        for name in names_in(&self.path)? {
            let target = self.path.join(&name);
            if target.read_link().is_ok_and(|link| link == Self::link_to(&name)) {
                let shown = self.inner("current").join(name);
                if shown.exists() { fs::rename(shown, target)? } else { fs::remove_file(target)? }
            }
        }
        Ok(())
    }

    /// Moves the files that a run which is ready will replace to `old`.
    fn make_room(&self) -> io::Result<()> {
        create_shared_folder(&self.inner("old"))?;
        let aside =
            |name: &OsString| unless_absent(rename_patiently(&self.path.join(name), &self.inner("old").join(name)));
        names_in(&self.inner("ready"))?.iter().try_for_each(aside)
    }

    /// Undoes that, and makes the earlier run the one that counts again.
    fn withdraw(&self) -> io::Result<()> {
        self.move_out("old")?;
        sync_folder(&self.path);
        fs::rename(self.inner("ready"), self.inner("new"))
    }

    fn move_out(&self, inner: &str) -> io::Result<()> {
        let inner = self.inner(inner);
        names_in(&inner)?.iter().try_for_each(|name| rename_patiently(&inner.join(name), &self.path.join(name)))
    }

    /// Leaves plain files of one run, and an empty workshop.
    fn tidy(&self) -> io::Result<()> {
        self.resolve_links()?;
        if self.inner("ready").exists() {
            self.move_out("ready")?;
        }
        sync_folder(&self.path);
        ["current", "spare"].into_iter().try_for_each(|name| unless_absent(fs::remove_file(self.inner(name))))?;
        // Freeing a large file takes a while, so threads share that. What fails here is tried again below.
        let replaced = names_in(&self.inner("old")).unwrap_or_default();
        replaced.par_iter().with_max_len(1).for_each(|name| drop(fs::remove_file(self.inner("old").join(name))));
        ["old", "new", "ready"].into_iter().try_for_each(|name| unless_absent(fs::remove_dir_all(self.inner(name))))
    }

    /// Shows the staged files in place of the earlier ones.
    pub fn publish(mut self, earlier: Previous) -> Result<(), Error> {
        let names = names_in(&self.inner("new")).map_err(|error| self.failed(error))?;
        self.change_over(&names).map_err(|error| self.failed(error))?;
        self.made.clear();
        // The new run is published; what is left to do is tidying, which the next run can finish.
        if earlier != Previous::Leave {
            drop(fs::remove_dir_all(previous(&self.path)));
        }
        if earlier == Previous::Keep && names.iter().any(|name| self.inner("old").join(name).exists()) {
            drop(fs::rename(self.inner("old"), previous(&self.path)));
        }
        Ok(())
    }

    fn change_over(&self, names: &[OsString]) -> io::Result<()> {
        names.par_iter().try_for_each(|name| sync_file(&self.inner("new").join(name)))?;
        if let Some(name) = names.iter().find(|name| self.path.join(name).is_dir()) {
            return Err(io::Error::other(format!("{} is a folder", name.display())));
        }
        sync_folder(&self.inner("new"));
        create_shared_folder(&self.inner("old"))?;
        let is_swapped = self.swap(names).is_ok();
        self.resolve_links()?;
        if is_swapped {
            return Ok(());
        }
        self.declare_ready()?;
        match self.make_room() {
            Ok(()) => self.move_out("ready"),
            Err(error) => self.withdraw().and(Err(error)),
        }
    }

    fn declare_ready(&self) -> io::Result<()> {
        fs::remove_dir_all(self.inner("old")).and_then(|()| create_shared_folder(&self.inner("old")))?;
        fs::rename(self.inner("new"), self.inner("ready"))?;
        sync_folder(&self.inner(""));
        Ok(())
    }

    #[cfg(any(target_os = "linux", target_os = "macos"))]
    fn swap(&self, names: &[OsString]) -> io::Result<()> {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        use std::os::unix::fs::symlink;
        symlink("old", self.inner("current"))?;
        sync_folder(&self.inner(""));
        for name in names {
            let (shown, aside) = (self.path.join(name), self.inner("old").join(name));
            if shown.symlink_metadata().is_ok() {
                symlink(Self::link_to(name), &aside)?;
                renameat_with(CWD, &shown, CWD, &aside, RenameFlags::EXCHANGE)?;
            } else {
                symlink(Self::link_to(name), shown)?;
            }
        }
        [&self.inner("old"), &self.path].into_iter().for_each(|folder| sync_folder(folder));
        symlink("new", self.inner("spare"))?;
        fs::rename(self.inner("spare"), self.inner("current"))?;
        sync_folder(&self.inner(""));
        Ok(())
    }

    #[cfg(not(any(target_os = "linux", target_os = "macos")))]
    fn swap(&self, _: &[OsString]) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // A failure here leaves one whole run in view, and the next run tries again.
        drop(self.tidy());
        drop(fs::remove_file(self.inner("lock")));
        // Windows and shared drives may keep the name of a file until it is closed.
        self.lock = None;
        // The workshop stays while it holds the previous run.
        drop(fs::remove_dir(self.path.join(WORKSHOP)));
        self.made.iter().for_each(|folder| drop(fs::remove_dir(folder)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NAMES: [&str; 2] = ["a", "b"];

    fn stage(path: &Path, run: &str) -> Folder {
        let folder = Folder::open(path).unwrap();
        NAMES.iter().for_each(|name| fs::write(folder.staged(name), run).unwrap());
        folder
    }

    /// Run 1 is published, and run 2 is killed after `steps`. That must leave run `whole`.
    fn assert_survives(steps: impl Fn(&Folder, &Path), whole: &str) {
        let scratch = tempfile::tempdir().unwrap();
        let path = scratch.path();
        stage(path, "1").publish(Previous::Drop).unwrap();
        let dying = stage(path, "2");
        create_shared_folder(&dying.inner("old")).unwrap();
        steps(&dying, path);
        dying.lock.as_ref().unwrap().unlock().unwrap();
        std::mem::forget(dying);
        assert_eq!(NAMES.map(|name| io::read_to_string(open_published(path, name).unwrap()).unwrap()), [whole; 2]);
        drop(stage(path, "3"));
        assert_eq!(NAMES.map(|name| fs::read_to_string(path.join(name)).unwrap()), [whole; 2]);
        assert!(!path.join("a").is_symlink() && !path.join(WORKSHOP).exists());
    }

    #[test]
    fn by_renames_alone_a_run_counts_once_it_is_ready() {
        assert_survives(|_, _| (), "1");
        assert_survives(|folder, _| folder.declare_ready().unwrap(), "2");
        for (from, to) in [(".readjust/ready/a", "a"), ("a", ".readjust/old/a")] {
            assert_survives(
                |folder, path| {
                    folder.declare_ready().and_then(|()| fs::rename(path.join(from), path.join(to))).unwrap()
                },
                "2",
            );
        }
    }

    #[test]
    fn a_run_that_is_withdrawn_leaves_the_earlier_one() {
        let steps = |folder: &Folder, _: &Path| {
            folder.declare_ready().and_then(|()| folder.make_room()).and_then(|()| folder.withdraw()).unwrap()
        };
        assert_survives(steps, "1");
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_swap_is_finished_by_the_next_run() {
        assert_survives(|folder, _| folder.swap(&NAMES.map(Into::into)).unwrap(), "2");
    }

    /// Format 1 linked the old files into the workshop, and then replaced them by links one by one.
    #[test]
    #[cfg(unix)]
    fn a_half_swapped_folder_of_format_1_is_mended() {
        use std::os::unix::fs::symlink;
        for (current, linked, whole) in [("old", &NAMES[..1], "1"), ("new", &NAMES[..], "2")] {
            let steps = |folder: &Folder, path: &Path| {
                NAMES.iter().for_each(|name| fs::hard_link(path.join(name), folder.inner("old").join(name)).unwrap());
                symlink(current, folder.inner("current")).unwrap();
                for name in linked {
                    fs::remove_file(path.join(name)).unwrap();
                    symlink(Folder::link_to(&name.into()), path.join(name)).unwrap();
                }
            };
            assert_survives(steps, whole);
        }
    }
}
