/** How long `--connect` waits for each share. */
export const DEFAULT_SECONDS = 30;
