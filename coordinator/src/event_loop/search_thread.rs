//! Runs the search on a thread of its own, so that a slow pick never delays a heartbeat.

use std::{
    panic::{self, AssertUnwindSafe},
    sync::{Arc, mpsc},
    thread,
    time::Instant,
};

use braess_search::Search;

use super::message::{Inbox, Message};
use crate::{progress::Summary, scheduler::Request, store::Header};

pub(super) enum Work {
    Search(Request),
    Summarise,
}

/// Starts the search thread. Its queue holds at most one question, one call for a summary, and a
/// `Tell` and a `Prepare` for each task. It ends when the returned sender is dropped.
pub(super) fn spawn(mut search: Search, header: Arc<Header>, inbox: Inbox) -> mpsc::Sender<Work> {
    let (sender, requests) = mpsc::channel();
    thread::spawn(move || {
        let serve = AssertUnwindSafe(|| {
            let mut replies =
                requests.iter().filter_map(|work| reply(&mut search, &header, &inbox, work));
            replies.all(|reply| inbox.blocking_send(reply).is_ok())
        });
        if panic::catch_unwind(serve).is_err() {
            // If the event loop has gone too, there is nobody left to tell.
            let _ = inbox.blocking_send(Message::SearchCrashed);
        }
    });
    sender
}

fn reply(search: &mut Search, header: &Header, inbox: &Inbox, work: Work) -> Option<Message> {
    let start = Instant::now();
    // An event loop that has gone is noticed at the reply.
    let on_run = |run| drop(inbox.blocking_send(Message::PickedOne(run)));
    Some(match work {
        Work::Search(request) => Message::Picked(request.put_to(search, on_run)?, start.elapsed()),
        Work::Summarise => {
            let summary = Summary::new(header, search);
            Message::Summarised(summary, start.elapsed())
        }
    })
}
