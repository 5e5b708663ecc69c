// Preloaded into every program. It appends each mount(2) call to the file CALLS, and with PRETEND makes none.
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

int mount(const char *source, const char *target, const char *type, unsigned long flags, const void *data) {
  if (getenv("CALLS")) {
    FILE *calls = fopen(getenv("CALLS"), "a");
    if (!calls) abort();
    fprintf(calls, "%s%c%s%c%lu%c%s%c", source, 0, type, 0, flags, 0, data ? (const char *)data : "", 0);
    fclose(calls);
  }
  return getenv("PRETEND") ? 0 : syscall(SYS_mount, source, target, type, flags, data);
}
