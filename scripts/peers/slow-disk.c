/* Preloaded into a program, it makes each sync take as many milliseconds as the file named by SLOW_DISK says. */
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#define STEP_MS 20

static long delay_ms(void) {
  long ms = 0;
  const char *path = getenv("SLOW_DISK");
  FILE *file = path ? fopen(path, "r") : NULL;
  if (!file) return 0;
  if (fscanf(file, "%ld", &ms) != 1) ms = 0;
  fclose(file);
  return ms;
}

/* The file is read again at each step, so that a disk that hangs can come back. */
static int delayed(long call, int descriptor) {
  for (long waited_ms = 0; waited_ms < delay_ms(); waited_ms += STEP_MS) usleep(1000 * STEP_MS);
  return syscall(call, descriptor);
}

int fsync(int descriptor) { return delayed(SYS_fsync, descriptor); }
int fdatasync(int descriptor) { return delayed(SYS_fdatasync, descriptor); }
