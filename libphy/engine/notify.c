// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Telling the application: events, and the pollable descriptor.
 *
 * On the soft engine that descriptor is an eventfd. On the others it is an epoll set, which adds
 * the link's results and a timer for the moment at which jobs must be taken back.
 */
#include <stdarg.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "engine/queue.h"
#include "util.h"

enum { NS_PER_S = 1000000000 };

void phy_notify_event(struct phy_queue *queue, enum phy_event_kind kind, const char *format, ...)
{
	struct phy_notify *notify = &queue->notify;
	const unsigned place = notify->tail % PHY_EVENTS;
	char *text = notify->text[place].text;
	va_list args;

	if (notify->tail++ - notify->head == PHY_EVENTS) {
		notify->head++;
		notify->missed++;
	}
	va_start(args, format);
	vsnprintf(text, sizeof(notify->text[place].text), format, args);
	va_end(args);
	notify->event[place] =
		(struct phy_event){ .kind = kind, .time_ns = phy_queue_time(queue), .text = text };
}

int phy_queue_event(struct phy_queue *queue, const struct phy_event **event)
{
	struct phy_notify *notify = &queue->notify;

	*event = NULL;
	if (notify->head == notify->tail)
		return -EAGAIN;

	struct phy_event *oldest = &notify->event[notify->head++ % PHY_EVENTS];

	oldest->missed = notify->missed;
	notify->missed = 0;
	*event = oldest;
	return 0;
}

void phy_notify_arm(struct phy_queue *queue)
{
	struct phy_notify *notify = &queue->notify;

	if (notify->timer_fd < 0)
		return;

	/* An air clock that runs slow needs the same alarm set again once the timer has expired. */
	const bool may_drift = queue->params.clock == PHY_CLOCK_AIR && queue->deadlines.timed &&
			       phy_clock_ns(CLOCK_MONOTONIC) >= notify->expires_ns;

	if (notify->armed_ns == queue->deadlines.alarm_ns && !may_drift)
		return;

	const int64_t wait_ns = phy_deadline_wait_ns(queue);
	const uint64_t expires_ns = wait_ns < 0 ? 0 : phy_clock_ns(CLOCK_MONOTONIC) + wait_ns;
	const struct itimerspec when = { .it_value = { expires_ns / NS_PER_S,
						       expires_ns % NS_PER_S } };

	/* Setting the timer also clears an expiry, and a time of zero disarms it. */
	timerfd_settime(notify->timer_fd, TFD_TIMER_ABSTIME, &when, NULL);
	notify->armed_ns = queue->deadlines.alarm_ns;
	notify->expires_ns = wait_ns < 0 ? PHY_NEVER : expires_ns;
}

static int watch(int epoll_fd, int fd)
{
	struct epoll_event readable = { .events = EPOLLIN };

	return fd < 0 || epoll_ctl(epoll_fd, EPOLL_CTL_ADD, fd, &readable) ? -errno : 0;
}

int phy_notify_watch_link(struct phy_queue *queue)
{
	const int epoll_fd = queue->notify.epoll_fd;
	const int ret = epoll_fd < 0 ? 0 : watch(epoll_fd, queue->link->fd);

	return ret == -EEXIST ? 0 : ret;
}

static int open_descriptors(struct phy_queue *queue)
{
	struct phy_notify *notify = &queue->notify;

	notify->event_fd = eventfd(queue->jobs_done > 0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (notify->event_fd < 0)
		return -errno;
	if (!queue->link)
		return 0;
	notify->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	if (notify->epoll_fd < 0)
		return -errno;
	notify->timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);

	int ret = watch(notify->epoll_fd, notify->timer_fd);

	if (!ret)
		ret = watch(notify->epoll_fd, notify->event_fd);
	if (!ret && queue->offload.use != PHY_USE_NONE)
		ret = phy_notify_watch_link(queue);
	if (!ret)
		phy_notify_arm(queue);
	return ret;
}

int phy_queue_fd(struct phy_queue *queue)
{
	struct phy_notify *notify = &queue->notify;

	if (queue->params.flags & PHY_QUEUE_POLLED)
		return -EOPNOTSUPP;

	const int ret = notify->event_fd < 0 ? open_descriptors(queue) : 0;

	if (ret) {
		phy_notify_close(notify);
		return ret;
	}
	return queue->link ? notify->epoll_fd : notify->event_fd;
}

void phy_notify_close(struct phy_notify *notify)
{
	int *const fds[] = { &notify->epoll_fd, &notify->timer_fd, &notify->event_fd };

	for (unsigned i = 0; i < ARRAY_SIZE(fds); i++) {
		if (*fds[i] >= 0)
			close(*fds[i]);
		*fds[i] = -1;
	}
}
