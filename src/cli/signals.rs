//! Ctrl-C, SIGTERM and SIGHUP end a run with its reports.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

/// The exit code of a run that Ctrl-C ended.
pub const INTERRUPTED: u8 = 130;

/// The flag that the signals set. They have their usual effect until it is first asked for.
pub fn interrupt_flag() -> Arc<AtomicBool> {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    let install = || {
        let flag = Arc::new(AtomicBool::new(false));
        // Without a handler a signal still ends the process, only with no report.
        let _ = signal_hook::flag::register(signal_hook::consts::SIGINT, flag.clone());
        #[cfg(unix)]
        let _ = termination::defer(&flag);
        flag
    };
    FLAG.get_or_init(install).clone()
}

/// Ends the process by the SIGTERM or SIGHUP that it has put off, if any, so that its parent sees what happened.
pub fn obey_termination() {
    #[cfg(unix)]
    termination::obey();
}

#[cfg(unix)]
mod termination {
    use std::ffi::c_int;
    use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
    use std::sync::{Arc, LazyLock};
    use std::time::Duration;
    use std::{io, thread};

    use signal_hook::consts::{SIGHUP, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::{flag, low_level};

    /// How long the reports may take, lest a stdout that nobody reads keep the process alive. A second signal does
    /// not cut this short, because `timeout` and a closing terminal each send two.
    const GRACE: Duration = Duration::from_secs(20);

    /// The signal that came, or 0.
    static PENDING: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

    pub fn defer(interrupt: &Arc<AtomicBool>) -> io::Result<()> {
        // What the parent ignores stays ignored: `nohup` relies on it.
        let signals: Vec<c_int> = [SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)).collect();
        for &signal in &signals {
            flag::register_usize(signal, PENDING.clone(), signal as usize)?;
            flag::register(signal, interrupt.clone())?;
        }
        let mut arrivals = Signals::new(signals)?;
        let enforce = move || {
            arrivals.forever().next();
            thread::sleep(GRACE);
            obey();
        };
        thread::Builder::new().name("signals".into()).spawn(enforce).map(drop)
    }

    pub fn obey() {
        if let signal @ 1.. = PENDING.load(Ordering::SeqCst) {
            // This returns only for a signal that it does not know.
            let _ = low_level::emulate_default_handler(signal as c_int);
        }
    }

    fn is_ignored(signal: c_int) -> bool {
        // SAFETY: `sigaction` is plain data, for which zeros are valid. With no new action the call only fills it in.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
        }
    }
}
