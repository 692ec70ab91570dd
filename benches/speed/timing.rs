//! The wall time and the peak memory of processes.

use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub seconds: f64,
    /// As Linux reports it; zero elsewhere.
    pub gigabytes: f64,
}

fn peak(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes: f64 =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024e-9)
}

fn measure(command: &mut Command) -> Result<Cost> {
    let (begun, ended) = (Instant::now(), AtomicBool::new(false));
    let mut child = command.stdout(Stdio::null()).spawn()?;
    let process = child.id();
    std::thread::scope(|scope| {
        let watcher = scope.spawn(|| {
            let mut most: f64 = 0.0;
            while !ended.load(Ordering::Relaxed) {
                most = most.max(peak(process).unwrap_or(0.0));
                std::thread::sleep(Duration::from_millis(20));
            }
            most
        });
        let (status, seconds) = (child.wait(), begun.elapsed().as_secs_f64());
        ended.store(true, Ordering::Relaxed);
        ensure!(status?.success(), "{command:?} failed");
        Ok(Cost { seconds, gigabytes: watcher.join().unwrap_or(0.0) })
    })
}

fn median(mut costs: Vec<Cost>) -> Cost {
    costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    costs[costs.len() / 2]
}

/// The median cost of each command. They take turns, so that a machine that changes pace slows all alike. `between` is
/// called after each round, for work that is to share in that.
pub fn side_by_side<const N: usize>(
    mut commands: [Command; N],
    rounds: usize,
    mut between: impl FnMut() -> Result<()>,
) -> Result<[Cost; N]> {
    let mut costs: [Vec<Cost>; N] = std::array::from_fn(|_| Vec::new());
    for _ in 0..rounds {
        for (command, costs) in commands.iter_mut().zip(&mut costs) {
            // A virtual machine hands memory that lies idle back to its host. An untimed run fetches it again, or that
            // cost would fall on whichever command follows a pause or a smaller one.
            measure(command)?;
            costs.push(measure(command)?);
        }
        between()?;
    }
    Ok(costs.map(median))
}

/// All commands once, two at a time. Of many, some may fail: the peer cannot start every figure.
pub fn in_pairs(mut commands: Vec<Command>) -> Result<Cost> {
    if let [only] = &mut commands[..] {
        return measure(only);
    }
    let (begun, count, queue) = (Instant::now(), commands.len(), Mutex::new(commands));
    let work = || {
        let next = || queue.lock().ok()?.pop();
        std::iter::from_fn(next)
            .filter_map(|mut command| command.stdout(Stdio::null()).stderr(Stdio::null()).status().ok())
            .filter(|status| status.success())
            .count()
    };
    let succeeded: usize = std::thread::scope(|scope| {
        [scope.spawn(work), scope.spawn(work)].map(|worker| worker.join().unwrap_or(0)).iter().sum()
    });
    ensure!(succeeded > count / 2, "only {succeeded} of {count} processes succeeded");
    Ok(Cost { seconds: begun.elapsed().as_secs_f64(), gigabytes: 0.0 })
}
