/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Which kernels to run. A family of kernels is a struct of function pointers that lives in its
 * user's handle; its init function fills in plain C, then what the CPU level does better.
 */
#ifndef PHY_DSP_CPU_H
#define PHY_DSP_CPU_H

enum phy_cpu {
	PHY_CPU_SCALAR,
	PHY_CPU_AVX2, /* with FMA */
};

/* The best level of this CPU, or the scalar one where the environment has UTRAPHY_CPU=scalar. */
enum phy_cpu phy_cpu_detect(void);

/* Calls a family's AVX2 init function where the level has it. Other architectures lack those. */
#ifdef __x86_64__
#define PHY_INIT_AVX2(cpu, call) ((cpu) >= PHY_CPU_AVX2 ? (call) : (void)0)
#else
#define PHY_INIT_AVX2(cpu, call) ((void)(cpu))
#endif

#endif
