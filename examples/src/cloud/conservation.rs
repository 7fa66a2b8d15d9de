//! Checks after every event that no user and no core is lost or counted twice.

use super::{
    fleet::{Health, NodeId},
    settings::Settings,
    simulation::Simulation,
    users::Activity,
};
use crate::{Values, random::Random};
use serde_json::json;

/// Everything goes wrong at once, far more often than in the example study.
fn hostile(random: &mut Random) -> Values {
    let placements = ["first-fit", "best-fit", "least-loaded", "round-robin", "random"];
    let values = json!({
        "users": 150, "arrivals_per_min": 6, "load": 0.8, "largest_vm": 4, "burst_users": 30, "burst_factor": 5,
        "nodes": 5, "cores_per_node": 8, "placement": placements[random.below(5) as usize],
        "node_lifetime_h": 0.2, "repair_min": 2, "health_check_min": 1,
        "loss": 0.3 * random.uniform(), "latency_ms": 5000.0 * random.uniform(), "timeout_s": 8,
        "retries": random.below(5), "release_retries": random.below(3), "backoff_s": 2,
        "backoff": (["none", "constant", "exponential"][random.below(3) as usize]),
        "service_s": 3.0 * random.uniform(), "service_spread": 1, "queue_limit": 1 + random.below(20),
        "queue_order": (["fifo", "lifo"][random.below(2) as usize]), "cleanup_min": 1, "audit_ms": 100,
    });
    let mut values = values.as_object().unwrap().clone();
    for flag in ["eject_on_error", "jitter", "return_late_grants", "drop_expired", "deduplicate", "cleanup"] {
        values.insert(flag.into(), random.chance(0.5).into());
    }
    values
}

#[test]
fn every_core_is_free_or_in_one_vm_and_every_user_leaves_once() {
    let mut random = Random::new(1);
    for seed in 0..200 {
        let mut cloud = Simulation::new(Settings::read(&hostile(&mut random)).unwrap(), seed);
        let mut events = 0..100_000;
        while cloud.departures < cloud.settings.users {
            assert!(events.next().is_some(), "seed {seed}: a user never leaves");
            cloud.step();
            check_cores(&cloud);
            check_users(&cloud);
        }
        assert_eq!(cloud.users.len(), cloud.settings.users as usize);
    }
}

fn check_cores(cloud: &Simulation) {
    for (node, index) in cloud.fleet.nodes.iter().zip(0..) {
        let vms = node.vms.iter().map(|&vm| cloud.fleet.vm(vm));
        assert!(vms.clone().all(|vm| vm.node == Some(NodeId(index))));
        assert_eq!(node.free_cores + vms.map(|vm| vm.cores).sum::<u32>(), cloud.settings.cores_per_node);
        assert!(node.health == Health::Up || node.vms.is_empty());
    }
}

fn check_users(cloud: &Simulation) {
    let gone = cloud.users.iter().filter(|user| user.activity == Activity::Gone).count();
    assert_eq!(gone, cloud.departures as usize);
    for (user, index) in cloud.users.iter().zip(0..) {
        if let Activity::Running { vm, .. } = user.activity {
            assert!(cloud.fleet.is_running(vm) && !user.served);
            assert_eq!((cloud.fleet.vm(vm).user.0, cloud.fleet.vm(vm).cores), (index, user.cores));
        }
    }
}
