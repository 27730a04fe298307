// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/cpu.h"

#include <stdlib.h>
#include <string.h>

#include <phy/phy.h>

enum phy_cpu phy_cpu_detect(void)
{
	const char *forced = getenv("UTRAPHY_CPU");

	if (forced && !strcmp(forced, "scalar"))
		return PHY_CPU_SCALAR;
#ifdef __x86_64__
	if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
		return PHY_CPU_AVX2;
#endif
	return PHY_CPU_SCALAR;
}

const char *phy_cpu_name(void)
{
	return phy_cpu_detect() == PHY_CPU_AVX2 ? "avx2" : "scalar";
}
