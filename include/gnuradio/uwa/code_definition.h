#ifndef INCLUDED_UWA_CODE_DEFINITION_H
#define INCLUDED_UWA_CODE_DEFINITION_H

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace gr::uwa
{

//! A code's spec, and the named arrays that stand for its `file=`. A plain string converts to one.
struct code_definition {
    std::string spec;
    std::map<std::string, std::vector<int32_t>> arrays;

    code_definition(std::string text) : spec(std::move(text)) {}
    code_definition(const char *text = "") : spec(text) {}
};

} // namespace gr::uwa

#endif
