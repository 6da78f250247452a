#include "core/spec.h"

#include "core/error.h"
#include "core/spec_value.h"

#include <string.h>

const char *uwa_kind_name(uwa_kind kind)
{
    static const char *const names[UWA_KIND_COUNT] = {"code", "channel", "equalizer"};
    return (unsigned)kind < UWA_KIND_COUNT ? names[kind] : "unknown";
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
    return UWA_FAIL(error, UWA_ERROR_SPEC, "there is no %s '%.*s'; %s", uwa_kind_name(kind),
                    UWA_QUOTE(name), uwa_suggestion_advice(&suggestion));
}

/* A + starts a new stage only before a family's name, so that 1e+3 stays a number. */
static bool is_chain(uwa_text rest, uwa_kind kind, uwa_family_list *families)
{
    size_t index = 0;
    (void)uwa_text_split(&rest, '+');
    while (rest.start) {
        uwa_text stage = uwa_text_split(&rest, '+');
        if (find_family(uwa_text_split(&stage, ':'), kind, families, &index, NULL) == UWA_OK)
            return true;
    }
    return false;
}

static uwa_status find_param(const uwa_family *family, uwa_text key, size_t *index,
                             uwa_error *error)
{
    uwa_suggestion suggestion = {.wrong = key};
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

uwa_status uwa_spec_parse(uwa_spec *spec, const char *string, uwa_kind kind,
                          uwa_family_list *families, const uwa_options *options, uwa_error *error)
{
    memset(spec, 0, sizeof *spec);
    if (string && strnlen(string, UWA_SPEC_MAX_LENGTH + 1) > UWA_SPEC_MAX_LENGTH)
        return UWA_FAIL(error, UWA_ERROR_SPEC, "a spec has at most %d characters",
                        UWA_SPEC_MAX_LENGTH);
    uwa_text rest = uwa_text_of(string ? string : "");
    if (is_chain(rest, kind, families))
        return UWA_FAIL(error, UWA_ERROR_UNSUPPORTED,
                        "stages cannot be chained with +: name one %s", uwa_kind_name(kind));
    UWA_TRY(find_family(uwa_text_split(&rest, ':'), kind, families, &spec->family_index, error));
    spec->family = families(kind, spec->family_index);
    UWA_TRY(parse_settings(spec, rest, error));
    if (options)
        spec->options = *options;
    return uwa_isa_select(spec->options.isa, &spec->options.isa, error);
}

void uwa_spec_set(uwa_spec *spec, size_t param, double number)
{
    spec->values[param].count = 1;
    spec->values[param].number = number;
}

uwa_status uwa_spec_array(const uwa_spec *spec, const char *name, uwa_array_type type,
                          const uwa_array **array, uwa_error *error)
{
    static const char *const type_names[] = {"32-bit integers", "floats", "complex floats"};
    *array = NULL;
    for (size_t i = 0; i < spec->options.array_count; i++)
        if (strcmp(spec->options.arrays[i].name, name) == 0)
            *array = &spec->options.arrays[i];
    if (*array && (*array)->type != type)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "%s: the array '%s' must hold %s",
                        spec->family->name, name, type_names[type]);
    return UWA_OK;
}

const char *uwa_spec_print(const uwa_spec *spec, uwa_pool *pool)
{
    const uwa_family *family = spec->family;
    char text[2 * UWA_SPEC_MAX_LENGTH] = "";
    char separator = ':';
    uwa_text_append(text, sizeof text, "%s", family->name);
    for (size_t i = 0; i < family->param_count; i++)
        if (spec->values[i].count > 0) {
            uwa_text_append(text, sizeof text, "%c%s=", separator, family->params[i].name);
            uwa_value_append(&spec->values[i], &family->params[i], text, sizeof text);
            separator = ',';
        }
    return uwa_pool_copy(pool, text, strlen(text) + 1, 1);
}
