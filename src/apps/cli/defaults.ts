/** How long `--connect` waits for each share. */
export const DEFAULT_SECONDS = 30;

/** How long `check` may take in all. */
export const CHECK_SECONDS = 30;
