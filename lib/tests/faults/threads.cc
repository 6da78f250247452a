/* The soak runs this under ThreadSanitizer. */
#include "faults/uses.h"

#include <future>

BOOST_AUTO_TEST_SUITE(threads)

BOOST_AUTO_TEST_CASE(objects_on_several_threads_give_what_they_give_alone)
{
    for (const auto &[name, use] : uses::all()) {
        std::future<double> others[] = {std::async(std::launch::async, use),
                                        std::async(std::launch::async, use)};
        const double results[] = {others[0].get(), others[1].get()}, alone = use();
        BOOST_CHECK_MESSAGE(results[0] == alone && results[1] == alone, name);
    }
}

BOOST_AUTO_TEST_CASE(the_list_of_decoders_has_every_family)
{
    const std::string all =
        std::accumulate(std::begin(every_decoder), std::end(every_decoder), std::string());
    for (size_t i = 0; const uwa_family *family = uwa_family_at(UWA_KIND_CODE, i); i++)
        BOOST_CHECK_MESSAGE(all.find(family->name) != all.npos, family->name);
}

BOOST_AUTO_TEST_SUITE_END()
