fn main() -> std::process::ExitCode {
    // MinGW works out powers and logarithms on the x87 unit, which it sets to a higher precision in the main
    // thread alone. The daemon calculates in other threads, and reprocessing must give the same last digit.
    // The stack is as large as the main thread's on Linux.
    #[cfg(windows)]
    if let Ok(thread) = std::thread::Builder::new().stack_size(8 << 20).spawn(proprig::run) {
        return thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    }
    proprig::run()
}
