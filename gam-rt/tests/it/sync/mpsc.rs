use std::time::Duration;

use gam_rt::sync::atomic::{AtomicU32, Ordering::*};
use gam_rt::sync::mpsc::{
    RecvTimeoutError, SendError, TryRecvError, TrySendError, channel, sync_channel,
};
use gam_rt::sync::{Arc, Mutex};
use gam_rt::{model, outcomes, thread};

use super::{executions, runs, team};
use crate::support::fails_with;

#[test]
fn each_order_of_sending_is_one_execution() {
    let test = || {
        let (sender, receiver) = channel();
        for me in [0, 10] {
            let sender = sender.clone();
            thread::spawn(move || (1..3).for_each(|n| sender.send(me + n).unwrap()));
        }
        drop(sender);
        receiver.into_iter().collect::<Vec<_>>()
    };
    let seen = outcomes(test);
    assert_eq!((seen.len(), runs(move || drop(test()))), (6, (6, 0)));
    assert!(seen.contains(&vec![1, 11, 12, 2]));
}

#[test]
fn a_receive_acquires_its_own_send_and_no_other() {
    let seen = outcomes(|| {
        let ((sender, receiver), data) = (channel(), Arc::new([0; 2].map(AtomicU32::new)));
        for me in 0..2 {
            let (sender, data) = (sender.clone(), data.clone());
            thread::spawn(move || (data[me].store(1, Relaxed), sender.send(me).is_ok()));
        }
        let first = receiver.recv().unwrap();
        [data[first].load(Relaxed), data[1 - first].load(Relaxed)]
    });
    assert_eq!(seen, [[1, 0], [1, 1]].into());
}

#[test]
fn a_hang_up_comes_after_every_sender_s_drop() {
    let seen = outcomes(|| {
        let ((sender, receiver), data) = (channel::<()>(), Arc::new(AtomicU32::new(0)));
        let (other, theirs) = (sender.clone(), data.clone());
        thread::spawn(move || (theirs.store(1, Relaxed), drop(other)));
        thread::yield_now();
        drop(sender);
        (receiver.try_recv() == Err(TryRecvError::Disconnected), data.load(Relaxed))
    });
    assert_eq!(seen, [(false, 0), (false, 1), (true, 1)].into());
}

#[test]
fn try_recv_and_recv_timeout_see_each_stage() {
    for bound in [0, 1] {
        let seen = outcomes(move || {
            let (sender, receiver) = sync_channel(bound);
            thread::spawn(move || sender.send(1));
            let first = receiver.try_recv().ok();
            let second = receiver.recv_timeout(Duration::MAX);
            (first, second.map_err(|error| error == RecvTimeoutError::Disconnected))
        });
        let stages =
            [(None, Err(false)), (None, Ok(1)), (Some(1), Err(false)), (Some(1), Err(true))];
        assert_eq!(seen, stages.into());
    }
}

#[test]
fn a_send_races_with_the_receiver_s_drop_and_nothing_leaks() {
    let seen = outcomes(|| {
        let (sender, receiver) = channel();
        let peer = thread::spawn(move || [1, 2].map(|n| sender.send(Arc::new(n)).is_ok()));
        drop(receiver);
        peer.join().unwrap()
    });
    assert_eq!(seen, [[false, false], [true, false], [true, true]].into());
}

#[test]
fn dropping_the_receiver_drops_the_messages_at_once() {
    model(|| {
        let ((sender, receiver), message) = (channel(), Arc::new(0));
        sender.send(message.clone()).unwrap();
        drop(receiver);
        assert_eq!(Arc::strong_count(&message), 1);
        assert_eq!(sender.send(message), Err(SendError(Arc::new(0))));
    });
}

#[test]
fn a_bounded_channel_fills_and_drains() {
    model(|| {
        let (sender, receiver) = sync_channel(2);
        let tried = [1, 2, 3].map(|n| sender.try_send(n));
        assert_eq!(tried, [Ok(()), Ok(()), Err(TrySendError::Full(3))]);
        assert_eq!((receiver.recv(), sender.try_send(4)), (Ok(1), Ok(())));
        assert_eq!(receiver.try_iter().collect::<Vec<_>>(), [2, 4]);
        (5..7).for_each(|n| sender.send(n).unwrap());
        drop(receiver);
        assert_eq!(sender.try_send(7), Err(TrySendError::Disconnected(7)));
    });
}

#[test]
fn a_blocked_send_gets_its_message_back_when_the_receiver_goes() {
    for bound in [0, 1] {
        let seen = outcomes(move || {
            let (sender, receiver) = sync_channel(bound);
            thread::spawn(move || receiver.recv());
            [1, 2, 3].map(|n| sender.send(n).map_err(|error| error.0))
        });
        let mut expected = vec![[Ok(()), Err(2), Err(3)]];
        expected.extend((bound > 0).then_some([Ok(()), Ok(()), Err(3)]));
        assert!(seen.iter().eq(expected.iter().rev()), "{seen:?}");
    }
}

#[test]
fn a_rendezvous_try_send_needs_a_waiting_receiver() {
    let seen = outcomes(|| {
        let (sender, receiver) = sync_channel(0);
        assert_eq!(sender.try_send(0), Err(TrySendError::Full(0)));
        let peer = thread::spawn(move || receiver.recv().ok());
        let sent = sender.try_send(1).is_ok();
        drop(sender);
        (sent, peer.join().unwrap())
    });
    assert_eq!(seen, [(false, None), (true, Some(1))].into());
}

#[test]
fn polling_either_end_waits() {
    let count = executions(|| {
        let (sender, receiver) = sync_channel(1);
        thread::spawn(move || (1..3).for_each(|n| while sender.try_send(n).is_err() {}));
        for n in 1..3 {
            while receiver.try_recv() != Ok(n) {}
        }
    });
    assert!(count >= 1);
}

#[test]
fn a_loop_of_timed_receives_is_a_wait() {
    for bound in [0, 1] {
        let count = executions(move || {
            let (sender, receiver) = sync_channel(bound);
            thread::spawn(move || sender.send(1));
            while receiver.recv_timeout(Duration::MAX).is_err() {}
        });
        assert!(count >= 2);
    }
}

#[test]
fn threads_can_share_a_sender_and_a_receiver() {
    let seen = outcomes(|| {
        let (sender, receiver) = sync_channel(1);
        let receiver = Mutex::new(receiver);
        team::<2, _>(|me| {
            sender.send(me).unwrap();
            receiver.lock().unwrap().recv().unwrap()
        })
    });
    assert_eq!(seen, [[0, 1]].into());
}

#[test]
fn waiting_in_vain_is_a_deadlock() {
    fails_with(&["deadlock", "recv"], || {
        model(|| {
            let (_sender, receiver) = channel::<()>();
            receiver.recv().unwrap();
        });
    });
    fails_with(&["deadlock", "send"], || {
        model(|| {
            let (sender, _receiver) = sync_channel(0);
            sender.send(Arc::new(0)).unwrap();
        });
    });
}

#[test]
fn a_channel_made_outside_serves_one_execution() {
    let (sender, _receiver) = channel();
    fails_with(&["cannot be reset"], || model(move || _ = team::<2, _>(|me| sender.send(me))));
}
