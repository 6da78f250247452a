/* Parses and prints spec strings, family:key=value,...+family:..., by their families' tables. */
#include "core/spec.h"

#include "core/error.h"
#include "core/spec_value.h"

#include <string.h>

const char *uwa_kind_name(uwa_kind kind)
{
    static const char *const names[UWA_KIND_COUNT] = {"code", "channel", "equalizer", "estimator",
                                                      "waveform"};
    return (unsigned)kind < UWA_KIND_COUNT ? names[kind] : "unknown";
}

static bool has_word(const char *sentence, uwa_text word)
{
    while (*sentence) {
        const size_t length = strcspn(sentence, " ,.:()");
        if (length > 0 && uwa_text_same_word((uwa_text){sentence, length}, word))
            return true;
        sentence += length + (sentence[length] != '\0');
    }
    return false;
}

/* A word that is no misspelling may be in a family's description, as Viterbi is in conv's. */
static void offer_by_meaning(uwa_suggestion *suggestion, uwa_kind kind, uwa_family_list *families)
{
    for (size_t i = 0; suggestion->distance > 1 && families(kind, i); i++)
        if (has_word(families(kind, i)->help, suggestion->wrong)) {
            suggestion->nearest = uwa_text_of(families(kind, i)->name);
            suggestion->distance = 0;
        }
}

static uwa_status find_family(uwa_text name, uwa_kind kind, uwa_family_list *families,
                              size_t *index, uwa_error *error)
{
    uwa_suggestion suggestion = {.wrong = name};
    for (*index = 0; families(kind, *index); ++*index) {
        const uwa_text candidate = uwa_text_of(families(kind, *index)->name);
        if (uwa_text_same_word(name, candidate))
            return UWA_OK;
        uwa_suggestion_offer(&suggestion, candidate);
    }
    offer_by_meaning(&suggestion, kind, families);
    return UWA_FAIL(error, UWA_ERROR_SPEC, "there is no %s '%.*s'; %s", uwa_kind_name(kind),
                    UWA_QUOTE(name), uwa_suggestion_advice(&suggestion));
}

/* Inside a value, a + starts a stage only before a family's name, so that 1e+3 stays a number. */
static uwa_text take_stage(uwa_text *rest, uwa_kind kind, uwa_family_list *families)
{
    uwa_text stage = uwa_text_split(rest, '+');
    while (rest->start && memchr(stage.start, '=', stage.length)) {
        uwa_text after = *rest;
        const uwa_text piece = uwa_text_split(&after, '+');
        uwa_text settings = piece;
        size_t index = 0;
        if (find_family(uwa_text_split(&settings, ':'), kind, families, &index, NULL) == UWA_OK)
            break;
        stage.length = (size_t)(piece.start - stage.start) + piece.length;
        *rest = after;
    }
    return stage;
}

static uwa_status split_stages(const char *string, uwa_kind kind, uwa_family_list *families,
                               uwa_text *stages, size_t *count, uwa_error *error)
{
    if (string && strnlen(string, UWA_SPEC_MAX_LENGTH + 1) > UWA_SPEC_MAX_LENGTH)
        return UWA_FAIL(error, UWA_ERROR_SPEC, "a spec has at most %d characters",
                        UWA_SPEC_MAX_LENGTH);
    uwa_text rest = uwa_text_of(string ? string : "");
    *count = 0;
    do {
        if (*count == UWA_SPEC_MAX_STAGES)
            return UWA_FAIL(error, UWA_ERROR_SPEC, "a chain has at most %d stages",
                            UWA_SPEC_MAX_STAGES);
        stages[(*count)++] = take_stage(&rest, kind, families);
    } while (rest.start);
    return UWA_OK;
}

static uwa_status find_param(const uwa_family *family, uwa_text key, size_t *index,
                             uwa_error *error)
{
    uwa_suggestion suggestion = {.wrong = key};
    for (size_t p = 0; key.length == 1 && *key.start == 'K' && p < family->param_count; p++)
        if (strcmp(family->params[p].name, "constraint") == 0)
            return UWA_FAIL(
                error, UWA_ERROR_SPEC,
                "%s: write constraint= for the constraint length K, or k= for the message's bits",
                family->name);
    for (*index = 0; *index < family->param_count; ++*index) {
        const uwa_text name = uwa_text_of(family->params[*index].name);
        if (name.length == key.length && memcmp(name.start, key.start, key.length) == 0)
            return UWA_OK;
        if (uwa_text_same_word(key, name))
            return UWA_FAIL(error, UWA_ERROR_SPEC,
                            "%s: keys are lower case: write %s=, not %.*s=", family->name,
                            name.start, UWA_QUOTE(key));
        uwa_suggestion_offer(&suggestion, name);
    }
    if (family->param_count == 0)
        return UWA_FAIL(error, UWA_ERROR_SPEC, "%s takes no parameters: leave out '%.*s'",
                        family->name, UWA_QUOTE(key));
    return UWA_FAIL(error, UWA_ERROR_SPEC, "%s has no parameter '%.*s'; %s", family->name,
                    UWA_QUOTE(key), uwa_suggestion_advice(&suggestion));
}

static uwa_status parse_setting(uwa_spec *spec, uwa_text setting, uwa_error *error)
{
    const uwa_family *family = spec->family;
    const uwa_text key = uwa_text_split(&setting, '=');
    if (!setting.start)
        return UWA_FAIL(error, UWA_ERROR_SPEC,
                        "%s: '%.*s' is not key=value (a list is written 1/2/3, a decimal 0.5)",
                        family->name, UWA_QUOTE(key));
    size_t index = 0;
    UWA_TRY(find_param(family, key, &index, error));
    uwa_value *value = &spec->values[index];
    if (value->given)
        return UWA_FAIL(error, UWA_ERROR_SPEC, "%s: %.*s is given twice; keep one", family->name,
                        UWA_QUOTE(key));
    value->given = true;
    return uwa_value_parse(value, uwa_text_trim(setting), family->name, &family->params[index],
                           error);
}

static uwa_status parse_settings(uwa_spec *spec, uwa_text rest, uwa_error *error)
{
    const uwa_family *family = spec->family;
    while (rest.start) {
        const uwa_text setting = uwa_text_split(&rest, ',');
        if (setting.length > 0)
            UWA_TRY(parse_setting(spec, setting, error));
    }
    for (size_t i = 0; i < family->param_count; i++) {
        const uwa_param *param = &family->params[i];
        if (!spec->values[i].given && param->default_value)
            UWA_TRY(uwa_value_parse(&spec->values[i], uwa_text_of(param->default_value),
                                    family->name, param, error));
    }
    return UWA_OK;
}

static uwa_status parse_stage(uwa_spec *spec, uwa_text rest, size_t stage, uwa_kind kind,
                              uwa_family_list *families, const uwa_options *options,
                              uwa_error *error)
{
    memset(spec, 0, sizeof *spec);
    spec->stage = stage;
    UWA_TRY(find_family(uwa_text_split(&rest, ':'), kind, families, &spec->family_index, error));
    spec->family = families(kind, spec->family_index);
    UWA_TRY(parse_settings(spec, rest, error));
    if (options)
        spec->options = *options;
    return uwa_isa_select(spec->options.isa, &spec->options.isa, error);
}

uwa_status uwa_spec_parse(uwa_spec *spec, const char *string, uwa_kind kind,
                          uwa_family_list *families, const uwa_options *options, uwa_error *error)
{
    uwa_text stages[UWA_SPEC_MAX_STAGES];
    size_t count = 0;
    UWA_TRY(split_stages(string, kind, families, stages, &count, error));
    if (count > 1)
        return UWA_FAIL(error, UWA_ERROR_UNSUPPORTED,
                        "stages cannot be chained with +: name one %s", uwa_kind_name(kind));
    return parse_stage(spec, stages[0], 1, kind, families, options, error);
}

uwa_status uwa_chain_parse(uwa_chain *chain, const char *string, uwa_kind kind,
                           uwa_family_list *families, const uwa_options *options, uwa_pool *pool,
                           uwa_error *error)
{
    uwa_text stages[UWA_SPEC_MAX_STAGES];
    UWA_TRY(split_stages(string, kind, families, stages, &chain->count, error));
    chain->stages = UWA_NEW(pool, uwa_spec, chain->count);
    if (!chain->stages)
        return UWA_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < chain->count; i++)
        UWA_TRY(parse_stage(&chain->stages[i], stages[i], i + 1, kind, families, options, error));
    return UWA_OK;
}

size_t uwa_spec_find(const uwa_spec *spec, const char *key)
{
    size_t param = 0;
    while (param < spec->family->param_count && strcmp(spec->family->params[param].name, key) != 0)
        param++;
    return param;
}

const uwa_value *uwa_spec_value(const uwa_spec *spec, const char *key)
{
    static const uwa_value absent;
    const size_t param = uwa_spec_find(spec, key);
    return param < spec->family->param_count ? &spec->values[param] : &absent;
}

double uwa_spec_number(const uwa_spec *spec, const char *key, double if_absent)
{
    const uwa_value *value = uwa_spec_value(spec, key);
    return value->count ? value->number : if_absent;
}

void uwa_spec_set(uwa_spec *spec, size_t param, double number)
{
    spec->values[param].count = 1;
    spec->values[param].number = number;
}

double uwa_spec_default(uwa_spec *spec, const char *key, double if_absent)
{
    const double number = uwa_spec_number(spec, key, if_absent);
    if (uwa_spec_find(spec, key) < spec->family->param_count)
        uwa_spec_set(spec, uwa_spec_find(spec, key), number);
    return number;
}

void uwa_spec_set_hex(uwa_spec *spec, const char *key, uint64_t number)
{
    const size_t param = uwa_spec_find(spec, key);
    if (param < spec->family->param_count) {
        uwa_spec_set(spec, param, (double)number);
        spec->values[param].is_hex = true;
    }
}

uwa_status uwa_spec_check_keys(const uwa_spec *spec, const uwa_key_rule *rules, size_t count,
                               uwa_error *error)
{
    for (size_t i = 0; i < count; i++)
        if (uwa_spec_value(spec, rules[i].key)->given && !rules[i].applies)
            return UWA_FAIL(error, UWA_ERROR_SPEC, "%s: %s does nothing here: it needs %s",
                            spec->family->name, rules[i].key, rules[i].needs);
    return UWA_OK;
}

uwa_status uwa_spec_array(const uwa_spec *spec, const char *name, uwa_array_type type,
                          const uwa_array **array, uwa_error *error)
{
    static const char *const type_names[] = {"32-bit integers", "floats", "complex floats",
                                             "doubles"};
    *array = NULL;
    for (size_t i = 0; i < spec->options.array_count; i++) {
        const uwa_array *offered = &spec->options.arrays[i];
        if (strcmp(offered->name, name) == 0 && (!offered->stage || offered->stage == spec->stage))
            *array = offered;
    }
    if (*array && (*array)->type != type)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "%s: the array '%s' must hold %s",
                        spec->family->name, name, type_names[type]);
    return UWA_OK;
}

static void append_stage(const uwa_spec *spec, char *text, size_t size)
{
    const uwa_family *family = spec->family;
    char separator = ':';
    uwa_text_append(text, size, "%s%s", text[0] ? "+" : "", family->name);
    for (size_t i = 0; i < family->param_count; i++)
        if (spec->values[i].count > 0) {
            uwa_text_append(text, size, "%c%s=", separator, family->params[i].name);
            uwa_value_append(&spec->values[i], &family->params[i], text, size);
            separator = ',';
        }
}

static const char *print_stages(const uwa_spec *stages, size_t count, uwa_pool *pool)
{
    char text[2 * UWA_SPEC_MAX_LENGTH] = "";
    for (size_t i = 0; i < count; i++)
        append_stage(&stages[i], text, sizeof text);
    return uwa_pool_copy(pool, text, strlen(text) + 1, 1);
}

const char *uwa_spec_print(const uwa_spec *spec, uwa_pool *pool)
{
    return print_stages(spec, 1, pool);
}

const char *uwa_chain_print(const uwa_chain *chain, uwa_pool *pool)
{
    return print_stages(chain->stages, chain->count, pool);
}
