/* The yardstick: libmodbus serving a table of registers to many clients from one thread.
 *
 *     server PORT
 */
#include <errno.h>
#include <modbus.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

enum { MOST_CLIENTS = 64, REGISTERS = 1000 };

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: server PORT\n", stderr);
        return 2;
    }
    modbus_t *modbus = modbus_new_tcp("127.0.0.1", atoi(argv[1]));
    modbus_mapping_t *table = modbus_mapping_new(0, 0, REGISTERS, 0);
    struct pollfd sockets[1 + MOST_CLIENTS] = {{modbus_tcp_listen(modbus, MOST_CLIENTS), POLLIN, 0}};
    nfds_t count = 1;

    while (sockets[0].fd >= 0 && poll(sockets, count, -1) > 0) {
        for (nfds_t at = count - 1; at > 0; at--) {
            if (!sockets[at].revents)
                continue;
            uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
            modbus_set_socket(modbus, sockets[at].fd);
            int length = modbus_receive(modbus, request);
            if (length < 0 || modbus_reply(modbus, request, length, table) < 0) {
                close(sockets[at].fd);
                sockets[at] = sockets[--count];
            }
        }
        if (sockets[0].revents && count <= MOST_CLIENTS) {
            int client = accept(sockets[0].fd, NULL, NULL), on = 1;
            if (client < 0)
                continue;
            setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
            sockets[count++] = (struct pollfd){client, POLLIN, 0};
        }
    }
    fprintf(stderr, "server: %s\n", modbus_strerror(errno));
    return 1;
}
