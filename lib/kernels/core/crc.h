/* The default checks, for the library's own formats. */
#ifndef UWA_CORE_CRC_H
#define UWA_CORE_CRC_H

#include <uwa/crc.h>

extern const uwa_crc uwa_crc8, uwa_crc16, uwa_crc32;

#endif
