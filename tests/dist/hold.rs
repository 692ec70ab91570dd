//! Keeps a file open until its own input ends, as a viewer on Windows does: others may read the file, but not move it.

use std::io::{Read, Result};
use std::os::windows::fs::OpenOptionsExt;

const FILE_SHARE_READ: u32 = 1;

fn main() -> Result<()> {
    let path = std::env::args().nth(1).unwrap_or_default();
    let _held = std::fs::File::options().read(true).share_mode(FILE_SHARE_READ).open(path)?;
    println!("held");
    std::io::stdin().read_to_end(&mut Vec::new()).map(drop)
}
