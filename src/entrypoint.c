// Forwards R's registration call to Rust, which keeps the linker from dropping the library.
void R_init_cloudburst_extendr(void *dll);
void register_extendr_panic_hook(void);

void R_init_cloudburst(void *dll) {
    register_extendr_panic_hook();
    R_init_cloudburst_extendr(dll);
}
