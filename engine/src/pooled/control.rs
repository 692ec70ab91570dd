//! What all networks together say of each point of the register.

use foldhash::HashMap;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::common::words::listed;
use crate::geometry::{Symmetric2, Vec2};
use crate::model::{Network, Text};
use crate::solve::ControlEvidence;

/// Networks disagree where their differences would arise by chance less often than this.
const DISAGREEMENT: f64 = 0.001;

#[derive(Debug, Default)]
struct Record {
    networks: usize,
    checking: usize,
    contradictions: Vec<(Text, ControlEvidence)>,
}

/// By the point's number in the register.
#[derive(Debug, Default)]
pub struct PooledControl(HashMap<u32, Record>);

#[derive(Debug, Default)]
pub struct ControlVerdict {
    pub networks: usize,
    pub checking: usize,
    pub contradicting: usize,
    /// Whether the networks that contradict it put it in one place; `None` where they cannot check each other.
    pub agree: Option<bool>,
    pub shift: Option<Vec2>,
    pub shift_h: Option<f64>,
    /// The mean error of the shift.
    pub sigma: Option<f64>,
    pub witnesses: String,
}

impl PooledControl {
    pub fn add(&mut self, network: &Network, control_evidence: &[ControlEvidence]) {
        let number = |point: &crate::model::Point| point.entry.as_ref()?.in_register;
        network.points.iter().filter_map(number).for_each(|number| self.0.entry(number).or_default().networks += 1);
        for evidence in control_evidence {
            let Some(record) = number(&network.points[evidence.point]).and_then(|number| self.0.get_mut(&number))
            else {
                continue;
            };
            record.checking += usize::from(evidence.checks);
            if !evidence.lines.is_empty() || evidence.height.is_some() {
                record.contradictions.push((network.name.clone(), evidence.clone()));
            }
        }
    }

    pub fn merge(&mut self, other: Self) {
        for (number, more) in other.0 {
            let record = self.0.entry(number).or_default();
            record.networks += more.networks;
            record.checking += more.checking;
            record.contradictions.extend(more.contradictions);
        }
    }

    pub fn verdict(&self, number: u32) -> ControlVerdict {
        let Some(Record { networks, checking, contradictions }) = self.0.get(&number) else {
            return ControlVerdict::default();
        };
        let lines = || contradictions.iter().flat_map(|(_, evidence)| &evidence.lines);
        let (mut normals, mut side) = (Symmetric2::default(), Vec2::ZERO);
        for line in lines() {
            normals.add_outer(line.along, line.variance.recip());
            side += line.along * (line.shift / line.variance);
        }
        let covariance = normals.inverse();
        let shift = covariance.map(|covariance| covariance.times(side));
        let heights = || contradictions.iter().filter_map(|(_, evidence)| evidence.height);
        let weight: f64 = heights().map(|(_, variance)| variance.recip()).sum();
        let shift_h = (weight > 0.0).then(|| heights().map(|(shift, variance)| shift / variance).sum::<f64>() / weight);
        let in_plan = shift.map_or(0.0, |shift| {
            lines().map(|line| (line.along.dot(shift) - line.shift).powi(2) / line.variance).sum()
        });
        let in_height =
            shift_h.map_or(0.0, |mean| heights().map(|(shift, variance)| (shift - mean).powi(2) / variance).sum());
        let dof = shift.map_or(0, |_| lines().count() - 2) + heights().count().saturating_sub(1);
        let test = ChiSquared::new(dof as f64).ok().filter(|_| contradictions.len() > 1);
        let agree = test.map(|test| test.sf(in_plan + in_height) >= DISAGREEMENT);
        let (shift, shift_h) = if agree == Some(false) { (None, None) } else { (shift, shift_h) };
        let sigma = shift
            .and(covariance)
            .map(|covariance| covariance.trace().sqrt())
            .or(shift_h.map(|_| weight.sqrt().recip()));
        let witnesses = listed(contradictions.iter().map(|(network, _)| network));
        ControlVerdict {
            networks: *networks,
            checking: *checking,
            contradicting: contradictions.len(),
            agree,
            shift,
            shift_h,
            sigma,
            witnesses,
        }
    }
}
