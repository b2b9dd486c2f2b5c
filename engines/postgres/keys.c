/*
 * Each column gives a byte that places null, and unless it is null its value. A descending column
 * has its value's bytes complemented.
 *
 *   integer, date, time   big-endian, with the top bit flipped
 *   float                 as a double, with the top bit flipped, or all bits if it is negative
 *   text                  its bytes and a zero, which text cannot hold
 *   collated text         its sort key and a zero; if the collation is deterministic, then as text
 *   bytea                 ff after each zero byte, and two zeros at the end
 *
 * So for "name, year DESC" with a smallint year, ('Wu', 1) is 01 57 75 00 01 7f fe.
 *
 * A long key is cut short. That never puts two rows in the wrong order; it only makes them tie, and
 * the server's comparator then orders them.
 */
#include "postgres.h"

#include <math.h>

#include "access/nbtree.h"
#include "access/transam.h"
#include "catalog/pg_collation.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "port/pg_bswap.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/pg_locale.h"
#include "utils/sortsupport.h"
#include "utils/uuid.h"

#include "keys.h"

/* The longest key. A longer one leaves fewer ties, and takes the memory of more rows. */
#define KEY_LIMIT 2048

/* The longest part from ICU, which takes time for each byte whether or not the order needs it. */
#define ICU_LIMIT 64

/* The longest key of a clause that is distrusted. The check of its order cannot see into a tie. */
#define DISTRUSTED_LIMIT Min(65536, (Size)work_mem * 1024 / 16)

/* The bytes that libc may transform before rows have earned any: see put_libc_key. */
#define FIRST_CREDIT 16384

typedef enum {
    NO_FORM,
    BOOLEAN,
    INT2,
    INT4,
    INT8,
    FLOAT4,
    FLOAT8,
    UUID,
    BYTEA,
    TEXT,
    BPCHAR,
    NAME
} Form;

typedef enum { BY_BYTES, BY_ICU, BY_LIBC } Provider;

struct Field {
    Form form;
    Provider provider;
    pg_locale_t locale; /* before version 18, NULL for the database's own libc locale */
    SortSupportData
        order; /* its column, direction and place for nulls, and the server's comparator */

    /* For libc: the last string with a NUL after it, and the bytes that may still be transformed.
     */
    char *last;
    int64 credit;
};

/* Only the server's own operator classes are known. */
static Form form_of(Oid operator) {
    Oid family, type;
#if PG_VERSION_NUM >= 180000
    CompareType direction;
#else
    int16 direction;
#endif
    if (!get_ordering_op_properties(operator, & family, &type, &direction) ||
        family >= FirstNormalObjectId)
        return NO_FORM;
    switch (get_opfamily_proc(family, type, type, BTORDER_PROC)) {
    case F_BTBOOLCMP: return BOOLEAN;
    case F_BTINT2CMP: return INT2;
    case F_BTINT4CMP:
    case F_DATE_CMP: return INT4;
    case F_BTINT8CMP:
    case F_TIME_CMP:
    case F_TIMESTAMP_CMP:
    case F_TIMESTAMPTZ_CMP: return INT8;
    case F_BTFLOAT4CMP: return FLOAT4;
    case F_BTFLOAT8CMP: return FLOAT8;
    case F_UUID_CMP: return UUID;
    case F_BYTEACMP: return BYTEA;
    case F_BTTEXTCMP: return TEXT;
    case F_BPCHARCMP: return BPCHAR;
    case F_BTNAMECMP: return NAME;
    default: return NO_FORM;
    }
}

/* Returns whether the collation has sort keys. */
static bool find_provider(Field *field, Oid collation) {
    if (!OidIsValid(collation)) return false;
#if PG_VERSION_NUM >= 180000
    /* That covers the builtin provider, all of whose locales order by code point. */
    if (pg_newlocale_from_collation(collation)->collate_is_c) return true;
#else
    if (lc_collate_is_c(collation)) return true;
#endif
    field->locale = pg_newlocale_from_collation(collation);
    if (!field->locale || field->locale->provider == COLLPROVIDER_LIBC) {
        field->provider = BY_LIBC;
        field->last = palloc(DISTRUSTED_LIMIT);
        field->last[0] = '\0';
        field->credit = FIRST_CREDIT;
        return true;
    }
    field->provider = BY_ICU;
    return field->locale->provider == COLLPROVIDER_ICU && GetDatabaseEncoding() == PG_UTF8;
}

void clause_init(Clause *clause, const Sort *plan) {
    *clause = (Clause){.fields = palloc0(plan->numCols * sizeof(Field))};
    for (int i = 0; i < plan->numCols; i++, clause->count++) {
        Field *field = &clause->fields[i];
        field->form = form_of(plan->sortOperators[i]);
        if (field->form == NO_FORM ||
            (field->form >= TEXT && !find_provider(field, plan->collations[i])))
            break;
        field->order.ssup_cxt = CurrentMemoryContext;
        field->order.ssup_collation = plan->collations[i];
        field->order.ssup_nulls_first = plan->nullsFirst[i];
        field->order.ssup_attno = plan->sortColIdx[i];
        PrepareSortSupportFromOrderingOp(plan->sortOperators[i], &field->order);
        clause->is_distrusted |= field->provider == BY_LIBC;
    }
    clause->limit = clause->is_distrusted ? DISTRUSTED_LIMIT : KEY_LIMIT;
    clause->key = palloc(clause->limit);
}

static inline Size room(const Clause *clause) {
    return clause->is_cut ? 0 : clause->limit - clause->size;
}

/* Takes in so many bytes that were written after the key, of at most `most`. */
static inline void advance(Clause *clause, Size size, Size most) {
    clause->size += Min(size, most);
    clause->is_cut = size >= most;
}

static inline void put(Clause *clause, const void *bytes, Size size) {
    Size most = room(clause);
    if (likely(size < most)) memcpy(clause->key + clause->size, bytes, size);
    else memcpy(clause->key + clause->size, bytes, most);
    advance(clause, size, most);
}

static inline void put_byte(Clause *clause, uint8 byte) { put(clause, &byte, 1); }

static inline void put_integer(Clause *clause, int64 value, int width) {
    uint64 bytes = pg_hton64((uint64)value << (64 - 8 * width) ^ UINT64CONST(1) << 63);
    put(clause, &bytes, width);
}

/* The server takes both zeros as equal, and all NaNs as equal and the largest. */
static void put_float(Clause *clause, double value) {
    int64 bits = 0;
    if (isnan(value)) bits = PG_INT64_MAX;
    else if (value != 0) memcpy(&bits, &value, sizeof bits);
    put_integer(clause, bits < 0 ? bits ^ PG_INT64_MAX : bits, 8);
}

static void put_bytea(Clause *clause, const char *bytes, Size size) {
    const char *end = bytes + Min(size, clause->limit);
    for (const char *zero; (zero = memchr(bytes, 0, end - bytes)); bytes = zero + 1) {
        put(clause, bytes, zero + 1 - bytes);
        put_byte(clause, 0xff);
    }
    put(clause, bytes, end - bytes);
    put(clause, "\0", 2);
}

static void put_icu_key(Clause *clause, const Field *field, const char *text, Size size) {
#ifdef USE_ICU
    UCharIterator letters;
    uint32_t state[2] = {0, 0};
    UErrorCode status = U_ZERO_ERROR;
    Size most = clause->is_distrusted ? room(clause) : Min(room(clause), ICU_LIMIT);
    uiter_setUTF8(&letters, text, (int32_t)size);
    int32_t written =
        ucol_nextSortKeyPart(field->locale->info.icu.ucol, &letters, state,
                             (uint8_t *)clause->key + clause->size, (int32_t)most, &status);
    if (U_FAILURE(status)) elog(ERROR, "pg_pss: ICU made no sort key: %s", u_errorName(status));
    advance(clause, written, most);
#else
    elog(ERROR, "pg_pss: the server was built without ICU");
#endif
}

/*
 * strxfrm takes time for every byte, and strcoll only for those that two strings share. So each row
 * earns the bytes that its comparisons would have cost, and the key is refused once long strings
 * have used those up.
 */
static bool put_libc_key(Clause *clause, Field *field, const char *text, Size size) {
    const int earned_by_row = 48, earned_by_shared_byte = 8;
    Size shared = 0, most = room(clause);
    if (size >= most) return false;
    while (shared < size && text[shared] == field->last[shared]) shared++;
    field->credit += earned_by_row + earned_by_shared_byte * (int64)shared - (int64)size;
    memcpy(field->last, text, size);
    field->last[size] = '\0';
    char *out = clause->key + clause->size;
    advance(clause,
            field->locale ? strxfrm_l(out, field->last, most, field->locale->info.lt)
                          : strxfrm(out, field->last, most),
            most);
    return field->credit >= 0;
}

static bool put_text(Clause *clause, Field *field, const char *text, Size size) {
    if (field->provider != BY_BYTES) {
        if (field->provider == BY_ICU) put_icu_key(clause, field, text, size);
        else if (!put_libc_key(clause, field, text, size)) return false;
        put_byte(clause, 0);
        if (field->locale && !field->locale->deterministic) return true;
    }
    put(clause, text, size);
    put_byte(clause, 0);
    return true;
}

static bool put_value(Clause *clause, Field *field, Datum value) {
    switch (field->form) {
    case BOOLEAN: put_byte(clause, DatumGetBool(value)); return true;
    case INT2: put_integer(clause, DatumGetInt16(value), 2); return true;
    case INT4: put_integer(clause, DatumGetInt32(value), 4); return true;
    case INT8: put_integer(clause, DatumGetInt64(value), 8); return true;
    case FLOAT4: put_float(clause, DatumGetFloat4(value)); return true;
    case FLOAT8: put_float(clause, DatumGetFloat8(value)); return true;
    case UUID: put(clause, DatumGetUUIDP(value)->data, UUID_LEN); return true;
    case NAME: {
        const char *name = NameStr(*DatumGetName(value));
        return put_text(clause, field, name, strnlen(name, NAMEDATALEN));
    }
    default: break;
    }
    struct varlena *whole = PG_DETOAST_DATUM_PACKED(value);
    char *bytes = VARDATA_ANY(whole);
    int size = VARSIZE_ANY_EXHDR(whole);
    bool is_done = true;
    if (field->form == BYTEA) put_bytea(clause, bytes, size);
    else
        is_done = put_text(clause, field, bytes,
                           field->form == BPCHAR ? bpchartruelen(bytes, size) : size);
    if ((Pointer)whole != DatumGetPointer(value)) pfree(whole);
    return is_done;
}

bool clause_encode(Clause *clause, TupleTableSlot *slot) {
    clause->size = 0;
    clause->is_cut = false;
    for (int i = 0; i < clause->count && !clause->is_cut; i++) {
        Field *field = &clause->fields[i];
        bool is_null;
        Datum value = slot_getattr(slot, field->order.ssup_attno, &is_null);
        put_byte(clause, !is_null ? 1 : field->order.ssup_nulls_first ? 0 : 2);
        Size start = clause->size;
        if (!is_null && !clause->is_cut && !put_value(clause, field, value)) return false;
        if (field->order.ssup_reverse) {
            for (char *byte = clause->key + start, *end = clause->key + clause->size; byte < end;
                 byte++)
                *byte = (char)~*byte;
        }
    }
    return !(clause->is_cut && clause->is_distrusted);
}

bool clause_precedes(Clause *clause, TupleTableSlot *first, TupleTableSlot *second) {
    for (int i = 0; i < clause->count; i++) {
        SortSupport order = &clause->fields[i].order;
        bool a_is_null, b_is_null;
        Datum a = slot_getattr(first, order->ssup_attno, &a_is_null);
        Datum b = slot_getattr(second, order->ssup_attno, &b_is_null);
        int sign = ApplySortComparator(a, a_is_null, b, b_is_null, order);
        if (sign != 0) return sign < 0;
    }
    return false;
}
