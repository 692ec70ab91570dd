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

/// A hidden file beside `path`, which goes again unless it is put in its place. It has the same name each time, so that it
/// replaces one that a killed export has left.
pub fn spare_for(path: &Path) -> io::Result<NamedTempFile> {
    fs::create_dir_all(folder_of(path))?;
    let hash = blake3::hash(path.file_name().unwrap_or_default().as_encoded_bytes()).to_hex();
    let create = |spare: &Path| {
        drop(fs::remove_file(spare));
        File::create_new(spare)
    };
    tempfile::Builder::new()
        .prefix(&format!(".readjust-{}.part", &hash[..16]))
        .rand_bytes(0)
        .make_in(folder_of(path), create)
}

/// Renames a file. On Windows and on shared drives that fails while another program has it or its target open, which a
/// virus scanner does for a moment and a viewer for as long as it likes.
pub fn rename_patiently(from: &Path, to: &Path) -> io::Result<()> {
    /// Each is twice as long as the one before, and all together take about three seconds.
    const PAUSES: u32 = 8;
    /// Windows' codes for a sharing violation and for a lock.
    const IN_USE: [i32; 2] = [32, 33];
    let is_in_use = |error: &io::Error| {
        matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ResourceBusy)
            || cfg!(windows) && error.raw_os_error().is_some_and(|code| IN_USE.contains(&code))
    };
    for pause in 0..PAUSES {
        match fs::rename(from, to) {
            Err(error) if is_in_use(&error) => std::thread::sleep(Duration::from_millis(12 << pause)),
            outcome => return outcome,
        }
    }
    fs::rename(from, to).map_err(|error| {
        let name = to.file_name().unwrap_or_default().display();
        io::Error::new(
            error.kind(),
            format!("{name} cannot be replaced ({error}); close any program that has it open, and try again"),
        )
    })
}

pub fn put_in_place(mut spare: NamedTempFile, path: &Path) -> io::Result<()> {
    spare.as_file().sync_all()?;
    if same_file::Handle::from_path(spare.path()).ok()
        != Some(same_file::Handle::from_file(spare.as_file().try_clone()?)?)
    {
        spare.disable_cleanup(true);
        return Err(io::Error::other("another export is writing to it"));
    }
    let mut spare = spare.into_temp_path();
    rename_patiently(&spare, path)?;
    spare.disable_cleanup(true);
    sync_folder(folder_of(path));
    Ok(())
}

pub fn write_whole(path: &Path, text: &str) -> io::Result<()> {
    let spare = spare_for(path)?;
    io::Write::write_all(&mut spare.as_file(), text.as_bytes())?;
    put_in_place(spare, path)
}
