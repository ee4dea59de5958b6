fn main() -> std::process::ExitCode {
    proprig::run()
}
