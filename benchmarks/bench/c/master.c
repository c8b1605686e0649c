/* The least that any master must do: send, wait for so many bytes, and keep the silence.
 * It repeats its requests until it is ended, and exits with 1 if a reply does not come.
 *
 *     master TERMINAL SILENCE HEX_REQUEST REPLY_SIZE [HEX_REQUEST REPLY_SIZE ...]
 */
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { MOST_EXCHANGES = 8, MOST_BYTES = 256, TIMEOUT_MS = 5000 };

struct exchange {
    unsigned char request[MOST_BYTES];
    int request_size, reply_size;
};

static void require(int worked, const char *what)
{
    if (!worked) {
        fprintf(stderr, "master: %s failed\n", what);
        exit(1);
    }
}

static struct exchange parsed(const char *hex, const char *reply_size)
{
    struct exchange it = {.reply_size = atoi(reply_size)};
    while (it.request_size < MOST_BYTES &&
           sscanf(hex + 2 * it.request_size, "%2hhx", &it.request[it.request_size]) == 1)
        it.request_size++;
    return it;
}

static void carry_out(int terminal, const struct exchange *it)
{
    unsigned char reply[MOST_BYTES];
    struct pollfd input = {terminal, POLLIN, 0};
    require(write(terminal, it->request, it->request_size) == it->request_size, "sending");
    for (int missing = it->reply_size, got; missing > 0; missing -= got) {
        require(poll(&input, 1, TIMEOUT_MS) == 1, "waiting for a reply");
        got = read(terminal, reply, sizeof reply);
        require(got > 0 && got <= missing, "reading a reply of the given size");
    }
}

int main(int argc, char **argv)
{
    struct exchange exchanges[MOST_EXCHANGES];
    int count = (argc - 3) / 2;
    if (count < 1 || count > MOST_EXCHANGES || argc % 2 == 0) {
        fputs("usage: see the top of master.c\n", stderr);
        return 2;
    }
    for (int at = 0; at < count; at++)
        exchanges[at] = parsed(argv[3 + 2 * at], argv[4 + 2 * at]);
    int terminal = open(argv[1], O_RDWR | O_NOCTTY);
    require(terminal >= 0, "opening the terminal");
    struct timespec silence = {0, (long)(atof(argv[2]) * 1e9)};
    for (int at = 0;; at = (at + 1) % count) {
        carry_out(terminal, &exchanges[at]);
        if (silence.tv_nsec)
            nanosleep(&silence, NULL);
    }
}
