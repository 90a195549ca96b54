/* What only C can reach, and what the system's zlib may be too old to be compared on. */
#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zlib.h>

int deflateUsed(z_streamp, int *);

static unsigned char noise[1 << 20], copy[sizeof noise];

static void printing(void) {
    gzFile file = gzopen("printed.gz", "w");
    assert(gzbuffer(file, 16) == 0 && gzprintf(file, "%s %d %.1f\n", "a", 42, 0.5) == 9);
    assert(gzprintf(file, "%16d", 1) == 0 && gzprintf(file, "%15d", 1) == 15 && gzclose(file) == Z_OK);
    char line[32];
    file = gzopen("printed.gz", "r");
    assert(gzprintf(file, "a") == Z_STREAM_ERROR && gzgetc(file) == 'a' && gzgetc(file) == ' ' && gztell(file) == 2);
    assert(!strcmp(gzgets(file, line, sizeof line), "42 0.5\n") && gzread(file, line, sizeof line) == 15);
    assert(gzoffset(file) > 18 && gzclose(file) == Z_OK);
}

static void refusing_plain_data(void) {
    int code;
    gzFile file = gzopen("plain", "wT");
    assert(gzputs(file, "plain") == 5 && gzclose(file) == Z_OK && !gzopen("plain", "wG"));
    file = gzopen("plain", "rG");
    assert(gzread(file, copy, 5) == -1 && !strcmp(gzerror(file, &code), "plain: incorrect header check"));
    assert(code == Z_DATA_ERROR && gzclose(file) == Z_OK);
}

static void a_full_disk(void) {
    gzFile file = gzopen("/dev/full", "w");
    assert(gzwrite(file, noise, sizeof noise) == 0 && errno == ENOSPC && gzclose(file) == Z_ERRNO);
}

static void stalling(void) {
    int ends[2], sent = 0, received = 0, stalls = 0;
    assert(!pipe(ends));
    gzFile from = gzdopen(ends[0], "rN"), to = gzdopen(ends[1], "wN");
    assert(gzread(from, copy, 1) == -1 && errno == EAGAIN);
    while (received < sizeof noise) {
        sent += gzwrite(to, noise + sent, sizeof noise - sent);
        stalls += sent < sizeof noise || gzflush(to, Z_FINISH) == Z_ERRNO;
        int len = gzread(from, copy + received, sizeof noise - received);
        assert(len > 0 || errno == EAGAIN);
        received += len > 0 ? len : 0;
    }
    assert(stalls && !memcmp(noise, copy, sizeof noise) && gzclose(to) == Z_OK && gzclose(from) == Z_OK);
}

static void counting_bits(void) {
    z_stream stream = {.next_out = copy, .avail_out = 99};
    int bits;
    assert(deflateInit(&stream, 6) == Z_OK && deflateUsed(&stream, &bits) == Z_OK && bits == 0);
    assert(deflate(&stream, Z_SYNC_FLUSH) == Z_OK && deflateUsed(&stream, &bits) == Z_OK && bits == 3);
    assert(deflate(&stream, Z_FINISH) == Z_STREAM_END && deflateUsed(&stream, &bits) == Z_OK && bits == 2);
    assert(deflateEnd(&stream) == Z_OK && deflateBound(NULL, 0) == 25);
}

/* The child finishes a stream that its parent has begun. */
static void forking(void) {
    gzFile file = gzopen("forked.gz", "w");
    int status;
    assert(gzwrite(file, noise, 500000) == 500000);
    if (!fork()) _exit(gzwrite(file, noise + 500000, 500000) != 500000 || gzclose(file));
    assert(wait(&status) > 0 && status == 0);
    assert(gzread(gzopen("forked.gz", "r"), copy, sizeof copy) == 1000000 && !memcmp(noise, copy, 1000000));
    assert(!system("test $(ls /proc/$PPID/task | wc -l) = 1"));
}

int main(void) {
    for (size_t i = 0; i < sizeof noise; i++) noise[i] = rand();
    printing(), refusing_plain_data(), a_full_disk(), stalling(), counting_bits(), forking();
}
