/* A plugin for Mosquitto 2.0 that adds two rules which its own files cannot state:
 *
 * - A client id that is an account's name, with or without "-weather", is for that account alone.
 *   `use_username_as_clientid` would allow a node only one connection, and weather needs a second.
 * - A node reads the weather of its own site only. In an ACL file that takes a line for each pair of nodes.
 *
 * It only ever refuses, and leaves the rest to the password file and the ACL file. Its one option names a
 * file of "ACCOUNT SITE" lines, which the server writes; it is read again on SIGHUP.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The part of version 5 of the plugin interface that is used, so that building needs no Mosquitto headers. */
enum { INTERFACE = 5, ON_RELOAD = 1, ON_ACL_CHECK = 2, ON_SIGN_IN = 3, READING = 1, LOG_AS_ERROR = 8 };
enum { DONE = 0, INVALID = 3, REFUSED = 11, DENIED = 12, DEFERRED = 17 };
struct option { char *key, *value; };
struct sign_in { void *future, *client; };
struct acl_check { void *future, *client; const char *topic; const void *payload, *properties; int access; };
int mosquitto_callback_register(void *plugin, int event, int (*)(int, void *, void *), const void *, void *);
const char *mosquitto_client_id(const void *client);
const char *mosquitto_client_username(const void *client);
void mosquitto_log_printf(int level, const char *format, ...);

struct account { char name[64], site[64]; };

static char *path;
static struct account *accounts;
static size_t count;

static int by_name(const void *one, const void *other)
{
    return strcmp(((const struct account *)one)->name, ((const struct account *)other)->name);
}

/* Return the account whose name is `text` less `prefix` and `suffix`, or NULL. */
static const struct account *named(const char *text, const char *prefix, const char *suffix)
{
    struct account key = {{0}, {0}};
    size_t length = text ? strlen(text) : 0, before = strlen(prefix), after = strlen(suffix);
    if (!count || length <= before + after || length - before - after >= sizeof key.name
        || strncmp(text, prefix, before) || strcmp(text + length - after, suffix))
        return NULL;
    memcpy(key.name, text + before, length - before - after);
    return bsearch(&key, accounts, count, sizeof key, by_name);
}

/* On a failure the accounts stay as they were. */
static int load(void)
{
    struct account next, *read = NULL;
    size_t filled = 0, room = 0;
    FILE *file = fopen(path, "r");
    while (file && fscanf(file, "%63s %63s", next.name, next.site) == 2) {
        if (filled == room) {
            struct account *larger = realloc(read, (room = 2 * room + 64) * sizeof next);
            if (!larger)
                break;
            read = larger;
        }
        read[filled++] = next;
    }
    int whole = file && feof(file) && filled;
    if (file)
        fclose(file);
    if (!whole) {
        mosquitto_log_printf(LOG_AS_ERROR, "Error: cannot read the accounts in %s.", path);
        free(read);
        return INVALID;
    }
    qsort(read, filled, sizeof next, by_name);
    free(accounts);
    accounts = read;
    count = filled;
    return DONE;
}

static int on_reload(int event, void *data, void *ours)
{
    load();
    return DONE;
}

static int on_sign_in(int event, void *data, void *ours)
{
    const void *client = ((struct sign_in *)data)->client;
    const char *id = mosquitto_client_id(client);
    const struct account *user = named(mosquitto_client_username(client), "", ""), *owner = named(id, "", "");
    if (!owner)
        owner = named(id, "", "-weather");
    if (owner)
        return owner == user ? DEFERRED : REFUSED;
    /* The server's ids start with an underscore, and that is its site. No node's name does. */
    return id && id[0] == '_' && !(user && !strcmp(user->site, "_")) ? REFUSED : DEFERRED;
}

static int on_acl_check(int event, void *data, void *ours)
{
    const struct acl_check *check = data;
    const char *leaf = strrchr(check->topic, '/');
    if (check->access != READING || !leaf || strcmp(leaf, "/weather"))
        return DEFERRED;
    const struct account *mast = named(check->topic, "tishina/", leaf);
    const struct account *reader = named(mosquitto_client_username(check->client), "", "");
    return mast && reader && !strcmp(mast->site, reader->site) ? DEFERRED : DENIED;
}

int mosquitto_plugin_version(int offered, const int *versions)
{
    while (offered--)
        if (versions[offered] == INTERFACE)
            return INTERFACE;
    return -1;
}

int mosquitto_plugin_init(void *plugin, void **ours, struct option *options, int given)
{
    if (given != 1 || !(path = strdup(options[0].value)) || load())
        return INVALID;
    return mosquitto_callback_register(plugin, ON_RELOAD, on_reload, NULL, NULL)
        || mosquitto_callback_register(plugin, ON_SIGN_IN, on_sign_in, NULL, NULL)
        || mosquitto_callback_register(plugin, ON_ACL_CHECK, on_acl_check, NULL, NULL);
}

int mosquitto_plugin_cleanup(void *ours, struct option *options, int given)
{
    free(accounts);
    free(path);
    return DONE;
}
