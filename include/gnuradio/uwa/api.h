#ifndef INCLUDED_UWA_API_H
#define INCLUDED_UWA_API_H

#include <gnuradio/attributes.h>

/* UWA_API belongs to the C library. */
#ifdef gnuradio_uwa_EXPORTS
#define GR_UWA_API __GR_ATTR_EXPORT
#else
#define GR_UWA_API __GR_ATTR_IMPORT
#endif

#endif
