//! Prometheus metrics at `/metrics`, and `/healthz` for probes that cannot speak TLS.

use std::io;

use axum::{Router, http::header::CONTENT_TYPE, routing::get};
use tokio::{net::TcpListener, sync::watch};

use crate::progress::Progress;

pub(crate) async fn serve(
    listener: TcpListener,
    progress: watch::Receiver<Progress>,
) -> io::Result<()> {
    let metrics = move || {
        let text = exposition(&progress.borrow());
        async { ([(CONTENT_TYPE, "text/plain; version=0.0.4")], text) }
    };
    let routes =
        Router::new().route("/metrics", get(metrics)).route("/healthz", get(async || "ok\n"));
    axum::serve(listener, routes).await
}

fn exposition(progress: &Progress) -> String {
    let count = |count: usize| Some(count as f64);
    let metrics = [
        ("samples_total", "Samples in the store.", count(progress.samples)),
        ("tasks_done_total", "Tasks that have ended.", count(progress.done)),
        ("tasks_set_aside_total", "Tasks given up on.", count(progress.failed)),
        ("guide_solves_total", "Solves of the guide.", count(progress.guide_solves)),
        ("tasks_planned", "Tasks in all, as far as is known.", count(progress.total)),
        ("tasks_running", "Tasks that workers hold.", count(progress.running())),
        ("tasks_queued", "Tasks that wait for a worker.", count(progress.queued)),
        ("workers", "Connected workers.", count(progress.workers.len())),
        ("worker_threads", "Tasks that they can solve at once.", count(progress.threads())),
        ("remaining_seconds", "Time left at the pace so far.", progress.seconds_left),
        ("left_to_gain_ratio", "Share of the saving still to gain.", progress.summary.left_to_gain),
    ];
    let lines = metrics.into_iter().filter_map(|(name, help, value)| {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        Some(format!(
            "# HELP braess_{name} {help}\n# TYPE braess_{name} {kind}\nbraess_{name} {}\n",
            value?
        ))
    });
    lines.collect()
}
