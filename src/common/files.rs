//! Writing single files so that none is ever half-written, and none that is somebody else's is lost.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Result, ensure};
use tempfile::NamedTempFile;

/// Marks a page as readjust's own.
pub const GENERATOR: &str = "<meta name=\"generator\" content=\"readjust\">";

/// The first few kilobytes of a file; empty where it cannot be read.
pub fn head(path: &Path) -> String {
    let mut bytes = Vec::new();
    drop(File::open(path).and_then(|file| file.take(4096).read_to_end(&mut bytes)));
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Whether files that readjust did not write may be replaced.
#[derive(Clone, Copy, clap::Args)]
pub struct Force {
    /// Replace files even if readjust did not write them
    #[arg(long)]
    force: bool,
}

impl Force {
    /// Refuses a path that is taken by something that is not `ours`.
    pub fn check(self, path: &Path, is_ours: impl Fn(&Path) -> bool) -> Result<()> {
        ensure!(
            self.force || path.symlink_metadata().is_err() || is_ours(path),
            "{} was not written by readjust, and would be replaced; choose another place, or give --force",
            path.display()
        );
        Ok(())
    }
}

/// Gives something new the group and the permissions of its folder, so that all who may write there can replace it.
/// Not every file system has them, and Windows hands them down by itself.
pub fn share_like_its_folder(path: &Path) {
    #[cfg(unix)]
    if let Some(folder) = path.parent().and_then(|folder| folder.metadata().ok()) {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
        drop(chown(path, None, Some(folder.gid())));
        let bits = if path.is_dir() { 0o2777 } else { 0o666 };
        drop(fs::set_permissions(path, fs::Permissions::from_mode(folder.mode() & bits)));
    }
    #[cfg(not(unix))]
    let _ = path;
}

/// Makes a folder inside a folder of results, unless it is there.
pub fn create_shared_folder(path: &Path) -> io::Result<()> {
    match fs::create_dir(path) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
        made => made.map(|()| share_like_its_folder(path)),
    }
}

/// Windows flushes only a file that is open for writing.
pub fn sync_file(path: &Path) -> io::Result<()> {
    File::options().write(true).open(path)?.sync_all()
}

/// Does some work that writes these files, and syncs them meanwhile, so that little is left to wait for at its end.
pub fn syncing_meanwhile<T>(paths: &[PathBuf], work: impl FnOnce() -> T) -> io::Result<T> {
    const PAUSE: Duration = Duration::from_millis(150);
    let (working, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let syncer = scope.spawn(move || -> io::Result<()> {
            while ended.recv_timeout(PAUSE) == Err(mpsc::RecvTimeoutError::Timeout) {
                paths.iter().try_for_each(|path| sync_file(path))?;
            }
            Ok(())
        });
        let done = work();
        drop(working);
        // A disk reports a fault only once, so a later sync may not.
        syncer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map(|()| done)
    })
}

/// Makes the renames in a folder last. Windows and some shared drives cannot, and order them by themselves.
pub fn sync_folder(path: &Path) {
    drop(File::open(path).and_then(|folder| folder.sync_all()));
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A hidden file beside `path`, which goes again unless it is put in its place.
pub fn spare_for(path: &Path) -> io::Result<NamedTempFile> {
    fs::create_dir_all(folder_of(path))?;
    tempfile::Builder::new().make_in(folder_of(path), |spare| File::create_new(spare))
}

pub fn put_in_place(spare: NamedTempFile, path: &Path) -> io::Result<()> {
    spare.as_file().sync_all()?;
    spare.persist(path)?;
    sync_folder(folder_of(path));
    Ok(())
}

pub fn write_whole(path: &Path, text: &str) -> io::Result<()> {
    let spare = spare_for(path)?;
    io::Write::write_all(&mut spare.as_file(), text.as_bytes())?;
    put_in_place(spare, path)
}
