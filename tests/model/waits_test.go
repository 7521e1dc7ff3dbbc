package model_test

import (
	"context"
	"testing/synctest"
	"time"
)

// This file lets other steps run while the library sleeps: when a recovery settles or waits for
// the next second, when a link waits for another's hold, and before a read is tried again.
//
// The fake clock moves only while every goroutine is blocked. So an alarm that is set after one
// call of a request, and goes off before its next, has found the library asleep.

// intoWait lists how long a wait may last before other steps run. The second is longer than a
// recovery takes to settle. The odd nanosecond keeps an alarm from going off just as a wait ends.
var intoWait = []time.Duration{time.Millisecond + 1, 260*time.Millisecond + 1}

type taskKey struct{}

// taskOf returns the task that has made a call. One that has just woken is not the running task.
func taskOf(ctx context.Context) *task { return ctx.Value(taskKey{}).(*task) }

// watchForWait sets the alarm after a call, if the request's trouble asks for that.
func (t *task) watchForWait(after string) {
	if t.request.yieldAfter == 0 {
		return
	}
	t.alarm = time.AfterFunc(t.request.yieldAfter, func() {
		synctest.Wait() // tells the race detector that the task is asleep
		t.pause("sleeps after " + after)
		t.giveWay()
	})
}

// rejoin stops the alarm. If that has gone off, it waits until the task is resumed.
func (t *task) rejoin() {
	if t.alarm != nil && !t.alarm.Stop() {
		since := time.Now()
		<-t.wake
		t.request.stalled += time.Since(since)
	}
	t.alarm = nil
}
