/*
 * A SQLite extension that sorts a text or blob column with pss:
 *
 *     SELECT id FROM pss_order('table', 'column', 'NOCASE DESC');
 *
 * gives the rowids in the order of `ORDER BY column COLLATE NOCASE DESC, rowid`. The third
 * argument is optional: BINARY or NOCASE, then ASC or DESC.
 *
 * It shows how to embed pss: the sort takes its memory from the engine, stops when the engine is
 * interrupted, and starts no more threads than the engine's own setting allows.
 */
#include <pss.h>
#include <sqlite3ext.h>
#include <string.h>
SQLITE_EXTENSION_INIT1

enum { COLUMN_ID, COLUMN_TABLE, COLUMN_KEY, COLUMN_HOW };

typedef struct {
    sqlite3_vtab base;
    sqlite3 *db;
} table;

typedef struct {
    char *data;
    size_t size, capacity;
} buffer;

typedef struct {
    sqlite3_vtab_cursor base;
    buffer rowids, order;
    size_t rows, at;
} cursor;

/* The keys, as pss_argsort takes them. */
typedef struct {
    buffer bytes, offsets, validity;
} column;

/* Appends `size` bytes, from `data` unless that is NULL. Returns 0 if memory runs out. */
static int append(buffer *b, const void *data, size_t size) {
    if (size > b->capacity - b->size) {
        size_t capacity = b->capacity + b->capacity / 2 + size;
        char *grown = sqlite3_realloc64(b->data, capacity);
        if (!grown) return 0;
        b->data = grown, b->capacity = capacity;
    }
    if (data && size) memcpy(b->data + b->size, data, size);
    b->size += size;
    return 1;
}

static int fail(table *t, int code, const char *why) {
    sqlite3_free(t->base.zErrMsg);
    t->base.zErrMsg = sqlite3_mprintf("pss_order: %s", why);
    return code;
}

static int read_column(table *t, sqlite3_stmt *select, int nocase, cursor *c, column *keys) {
    uint64_t end = 0;
    int status, kind = SQLITE_NULL;
    if (!append(&keys->offsets, &end, sizeof end)) return SQLITE_NOMEM;
    for (; (status = sqlite3_step(select)) == SQLITE_ROW; c->rows++) {
        int type = sqlite3_column_type(select, 1);
        if (kind == SQLITE_NULL) kind = type;
        if (type != SQLITE_NULL && (type != kind || (type != SQLITE_TEXT && type != SQLITE_BLOB)))
            return fail(t, SQLITE_MISMATCH, "the column must be all text or all blobs");
        if (type == SQLITE_BLOB && nocase) return fail(t, SQLITE_MISMATCH, "NOCASE is for text");
        sqlite3_int64 rowid = sqlite3_column_int64(select, 0);
        const void *key =
            type == SQLITE_TEXT ? sqlite3_column_text(select, 1) : sqlite3_column_blob(select, 1);
        size_t size = (size_t)sqlite3_column_bytes(select, 1);
        end += size;
        if (!append(&c->rowids, &rowid, sizeof rowid) || !append(&keys->bytes, key, size) ||
            !append(&keys->offsets, &end, sizeof end) ||
            !append(&keys->validity, "", c->rows % 8 == 0))
            return SQLITE_NOMEM;
        if (type != SQLITE_NULL) ((uint8_t *)keys->validity.data)[c->rows / 8] |= 1u << c->rows % 8;
    }
    return status == SQLITE_DONE ? SQLITE_OK : fail(t, status, sqlite3_errmsg(t->db));
}

static void *allocate(void *context, size_t size) {
    (void)context;
    return sqlite3_malloc64(size);
}

static void release(void *context, void *memory, size_t size) {
    (void)context, (void)size;
    sqlite3_free(memory);
}

/* Any statement fails while an interrupt is pending. From SQLite 3.41 on, there is also
 * sqlite3_is_interrupted. Using the connection is safe: pss calls this on the calling thread. */
static int is_interrupted(void *probe, double done) {
    (void)done;
    int status = sqlite3_step(probe);
    sqlite3_reset(probe);
    return status == SQLITE_INTERRUPT;
}

static int sort_column(table *t, size_t flags, cursor *c, const column *keys) {
    sqlite3_stmt *probe;
    if (!append(&c->order, NULL, c->rows * sizeof(uint64_t))) return SQLITE_NOMEM;
    int status = sqlite3_prepare_v2(t->db, "SELECT 'pss probe'", -1, &probe, NULL);
    if (status != SQLITE_OK) return status;

    pss_options options = PSS_OPTIONS_INIT;
    options.flags = flags;
    options.threads =
        1 + sqlite3_limit(t->db, SQLITE_LIMIT_WORKER_THREADS, -1); /* PRAGMA threads */
    options.allocate = allocate;
    options.release = release;
    options.progress = is_interrupted;
    options.progress_context = probe;
    status = pss_argsort(keys->bytes.data, keys->bytes.size, keys->offsets.data, sizeof(uint64_t),
                         (const uint8_t *)keys->validity.data, c->rows, (uint64_t *)c->order.data,
                         NULL, &options);
    sqlite3_finalize(probe);
    if (status == PSS_ERROR_CANCELLED) return SQLITE_INTERRUPT;
    return status == PSS_OK ? SQLITE_OK : fail(t, SQLITE_ERROR, pss_strerror(status));
}

/* Returns 0 if `how` makes no sense. To SQLite, NULL is the smallest value. */
static int parse_flags(const char *how, size_t *flags) {
    *flags = PSS_NULLS_FIRST;
    if (sqlite3_strnicmp(how, "NOCASE", 6) == 0) *flags |= PSS_IGNORE_ASCII_CASE, how += 6;
    else if (sqlite3_strnicmp(how, "BINARY", 6) == 0) how += 6;
    how += strspn(how, " ");
    if (sqlite3_stricmp(how, "DESC") == 0) *flags ^= PSS_DESCENDING | PSS_NULLS_FIRST;
    return !*how || sqlite3_stricmp(how, "ASC") == 0 || *flags & PSS_DESCENDING;
}

static int filter(sqlite3_vtab_cursor *base, int plan, const char *name, int count,
                  sqlite3_value **values) {
    (void)plan, (void)name;
    cursor *c = (cursor *)base;
    table *t = (table *)base->pVtab;
    c->rows = c->at = c->rowids.size = c->order.size = 0;
    const unsigned char *how = count > 2 ? sqlite3_value_text(values[2]) : NULL;
    size_t flags;
    if (!parse_flags(how ? (const char *)how : "", &flags))
        return fail(t, SQLITE_ERROR, "the order must be [BINARY|NOCASE] [ASC|DESC]");

    /* With the table's name before it, an unknown column is an error and not a string. */
    char *sql = sqlite3_mprintf("SELECT rowid, t.\"%w\" FROM \"%w\" AS t ORDER BY rowid",
                                sqlite3_value_text(values[1]), sqlite3_value_text(values[0]));
    if (!sql) return SQLITE_NOMEM;
    sqlite3_stmt *select;
    int status = sqlite3_prepare_v2(t->db, sql, -1, &select, NULL);
    sqlite3_free(sql);
    if (status != SQLITE_OK) return fail(t, status, sqlite3_errmsg(t->db));

    column keys = {0};
    status = read_column(t, select, (flags & PSS_IGNORE_ASCII_CASE) != 0, c, &keys);
    sqlite3_finalize(select);
    if (status == SQLITE_OK) status = sort_column(t, flags, c, &keys);
    sqlite3_free(keys.bytes.data);
    sqlite3_free(keys.offsets.data);
    sqlite3_free(keys.validity.data);
    return status;
}

/* The rest is what any table-valued function needs. */

static int connect(sqlite3 *db, void *context, int count, const char *const *arguments,
                   sqlite3_vtab **out, char **error) {
    (void)context, (void)count, (void)arguments, (void)error;
    int status =
        sqlite3_declare_vtab(db, "CREATE TABLE x(id, source HIDDEN, key HIDDEN, how HIDDEN)");
    if (status != SQLITE_OK) return status;
    table *t = sqlite3_malloc(sizeof *t);
    if (!t) return SQLITE_NOMEM;
    *t = (table){.db = db};
    *out = &t->base;
    return sqlite3_vtab_config(db, SQLITE_VTAB_DIRECTONLY);
}

static int disconnect(sqlite3_vtab *t) {
    sqlite3_free(t);
    return SQLITE_OK;
}

static int best_index(sqlite3_vtab *t, sqlite3_index_info *info) {
    int given = 0;
    for (int i = 0; i < info->nConstraint; i++) {
        int argument = info->aConstraint[i].iColumn;
        if (argument < COLUMN_TABLE || info->aConstraint[i].op != SQLITE_INDEX_CONSTRAINT_EQ)
            continue;
        if (!info->aConstraint[i].usable) return SQLITE_CONSTRAINT;
        info->aConstraintUsage[i].argvIndex = argument;
        info->aConstraintUsage[i].omit = 1;
        given |= 1 << argument;
    }
    if (given & 1 << COLUMN_TABLE && given & 1 << COLUMN_KEY) return SQLITE_OK;
    return fail((table *)t, SQLITE_ERROR, "it needs a table and a column");
}

static int open_cursor(sqlite3_vtab *t, sqlite3_vtab_cursor **out) {
    cursor *c = sqlite3_malloc(sizeof *c);
    if (!c) return SQLITE_NOMEM;
    *c = (cursor){.base = {t}};
    *out = &c->base;
    return SQLITE_OK;
}

static int close_cursor(sqlite3_vtab_cursor *base) {
    cursor *c = (cursor *)base;
    sqlite3_free(c->rowids.data);
    sqlite3_free(c->order.data);
    sqlite3_free(c);
    return SQLITE_OK;
}

static int next(sqlite3_vtab_cursor *base) {
    ((cursor *)base)->at++;
    return SQLITE_OK;
}

static int at_end(sqlite3_vtab_cursor *base) {
    return ((cursor *)base)->at >= ((cursor *)base)->rows;
}

static int position(sqlite3_vtab_cursor *base, sqlite3_int64 *out) {
    *out = (sqlite3_int64)((cursor *)base)->at;
    return SQLITE_OK;
}

static int value(sqlite3_vtab_cursor *base, sqlite3_context *result, int which) {
    const cursor *c = (cursor *)base;
    uint64_t row = ((const uint64_t *)c->order.data)[c->at];
    if (which == COLUMN_ID)
        sqlite3_result_int64(result, ((const sqlite3_int64 *)c->rowids.data)[row]);
    return SQLITE_OK;
}

int sqlite3_pssorder_init(sqlite3 *db, char **error, const sqlite3_api_routines *api) {
    static const sqlite3_module module = {
        .xConnect = connect,
        .xDisconnect = disconnect,
        .xBestIndex = best_index,
        .xOpen = open_cursor,
        .xClose = close_cursor,
        .xFilter = filter,
        .xNext = next,
        .xEof = at_end,
        .xColumn = value,
        .xRowid = position,
    };
    (void)error;
    SQLITE_EXTENSION_INIT2(api);
    return sqlite3_create_module(db, "pss_order", &module, NULL);
}
