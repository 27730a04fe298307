// SPDX-License-Identifier: GPL-2.0-or-later
/* What users of one card can and cannot do to each other. */
#include "guest/raw.h"
#include "utraphy_card.h"

enum { PROCESSES = 8, MIB = 1 << 20 };

/* Every process uses the same offsets, each with data of its own, which raw_finish() checks. */
static void share_the_card(unsigned user)
{
	struct raw steady, brief;

	rig_become_user(user);
	raw_open(&steady, 0);
	for (unsigned round = 0; round < test_rounds(12, 200); round++) {
		raw_start(&steady, 48);

		/* Its pages and its hardware queue were somebody else's a moment ago. */
		raw_open(&brief, 0);
		expect(phy_is_zero(brief.data, brief.setup.ring_bytes), true);

		struct utraphy_job past_the_end = raw_copy_job(0);

		past_the_end.span[round % 2 ? UTRAPHY_SPAN_IN : UTRAPHY_SPAN_OUT].offset =
			brief.setup.ring_bytes;
		expect(raw_run(&brief, past_the_end), -EINVAL);
		raw_start(&brief, 16);
		expect(raw_ioctl(brief.fd, UTRAPHY_IOC_STOP, 0), 0);
		raw_finish(&brief, -ECANCELED);
		expect(phy_is_zero(raw_input(&brief, 16),
				   brief.data + brief.setup.ring_bytes - raw_input(&brief, 16)),
		       true);
		raw_close(&brief);

		raw_finish(&steady, 0);
	}
	expect(raw_queue_info(&steady).failed, 0);
}

START_TEST(eight_processes_share_a_card)
{
	const uint64_t resets = rig_counter("resets");
	pid_t child[PROCESSES];

	for (unsigned i = 0; i < PROCESSES; i++)
		child[i] = raw_spawn(share_the_card, i);
	for (unsigned i = 0; i < PROCESSES; i++)
		raw_join(child[i]);
	expect(rig_counter("resets"), resets);
	expect(rig_count(0, "violations"), 0);
}
END_TEST

START_TEST(queues_run_out_and_come_back)
{
	static struct raw raw[UTRAPHY_QUEUES_MAX + 1];

	raw_open(&raw[0], 0);

	const unsigned queues = raw_info(raw[0].fd).queues;

	for (unsigned i = 1; i < queues; i++)
		raw_open(&raw[i], 0);
	expect(raw_try_open(&raw[queues], RIG_NODE, (struct utraphy_setup){ 0 }), -EBUSY);
	expect(raw_info(open(RIG_NODE, O_RDONLY)).queues_used, queues);
	raw_close(&raw[3]);
	raw_open(&raw[3], 0);
	for (unsigned i = 0; i < queues; i++)
		raw_start(&raw[i], 8);
	for (unsigned i = 0; i < queues; i++)
		raw_finish(&raw[i], 0);
}
END_TEST

static int open_mib(struct raw *raw, unsigned mib)
{
	return raw_try_open(raw, RIG_NODE, (struct utraphy_setup){ .ring_bytes = mib * MIB });
}

static void take_six_mib(unsigned user)
{
	struct raw raw;

	rig_become_user(user);
	expect(open_mib(&raw, 6), 0);
}

START_TEST(each_user_has_a_cap_on_memory)
{
	struct raw root, first, second;

	rig_write("/sys/module/utraphy/parameters/user_limit_mib", "8");
	expect(open_mib(&root, 9), 0);
	expect(setgid(RIG_GROUP) || setresuid(RIG_FIRST_UID, RIG_FIRST_UID, 0), 0);

	expect(open_mib(&first, 9), -EDQUOT);
	expect(open_mib(&first, 6), 0);
	expect(open_mib(&second, 2), -EDQUOT);

	expect(seteuid(0), 0);
	raw_join(raw_spawn(take_six_mib, 1));
	expect(seteuid(RIG_FIRST_UID), 0);

	/* The mapping alone keeps the pages, and so the charge. */
	close(first.fd);
	expect(open_mib(&second, 6), -EDQUOT);
	munmap(first.data, first.setup.ring_bytes);
	expect(open_mib(&second, 6), 0);
}
END_TEST

START_TEST(privileges_are_needed)
{
	struct utraphy_register reg = { 0 };
	struct utraphy_entry entry = { 0 };
	struct raw raw;

	rig_become_user(0);
	expect(raw_try_open(&raw, RIG_NODE,
			    (struct utraphy_setup){ .flags = UTRAPHY_SETUP_URGENT }),
	       -EPERM);
	raw_open(&raw, 0);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_RESET, UTRAPHY_RESET_FORCE), -EPERM);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_REGISTER, &reg), -EPERM);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_ENTRY, &entry), -EPERM);
	expect(rig_try_write(RIG_SYSFS "timeout_ms", "10"), -EACCES);
}
END_TEST

static int try_map(int fd, size_t bytes, int protection, int flags, off_t offset)
{
	return mmap(NULL, bytes, protection, flags, fd, offset) == MAP_FAILED ? -errno : 0;
}

START_TEST(mappings_reach_no_further_than_the_rings)
{
	const int both = PROT_READ | PROT_WRITE;
	struct raw raw;

	raw_open(&raw, 0);

	const size_t bytes = raw.setup.ring_bytes;

	expect(try_map(open(RIG_NODE, O_RDWR), 4096, both, MAP_SHARED, 0), -ENXIO);
	expect(try_map(raw.fd, bytes + 1, both, MAP_SHARED, 0), -EINVAL);
	expect(try_map(raw.fd, 4096, both, MAP_SHARED, bytes), -EINVAL);
	expect(try_map(raw.fd, bytes, both, MAP_PRIVATE, 0), -EINVAL);
	expect(try_map(raw.fd, 8192, PROT_READ, MAP_SHARED, UTRAPHY_MMAP_SQ), -EINVAL);
	expect(try_map(raw.fd, 4096, both, MAP_SHARED, UTRAPHY_MMAP_SQ), -EPERM);
	expect(try_map(raw.fd, 4096, both, MAP_SHARED, UTRAPHY_MMAP_CQ), -EPERM);
	ck_assert(mremap(raw.data, bytes, 2 * bytes, MREMAP_MAYMOVE) == MAP_FAILED);

	struct utraphy_sqe *sq = mmap(NULL, 4096, PROT_READ, MAP_SHARED, raw.fd, UTRAPHY_MMAP_SQ);
	struct utraphy_cqe *cq = mmap(NULL, 4096, PROT_READ, MAP_SHARED, raw.fd, UTRAPHY_MMAP_CQ);

	expect(mprotect(sq, 4096, both) ? errno : 0, EACCES);
	expect(mprotect(cq, 4096, both) ? errno : 0, EACCES);
	raw_prove(&raw, 1);
	rig_unbind();
	ck_assert(sq->opcode == UTRAPHY_OP_COPY && cq->id == sq->id && cq->flags == UTRAPHY_PHASE);
}
END_TEST

TEST_SUITE(isolation)
{
	tcase_add_checked_fixture(tests, rig_restore, NULL);
	tcase_add_test(tests, eight_processes_share_a_card);
	tcase_add_test(tests, queues_run_out_and_come_back);
	tcase_add_test(tests, each_user_has_a_cap_on_memory);
	tcase_add_test(tests, privileges_are_needed);
	tcase_add_test(tests, mappings_reach_no_further_than_the_rings);
}
