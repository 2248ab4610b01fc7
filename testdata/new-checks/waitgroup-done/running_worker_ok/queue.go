// Package queue counts jobs that a goroutine, which is already running, marks as done.
package queue

import (
	"errors"
	"sync"
)

type Queue struct {
	pending sync.WaitGroup
	jobs    chan func()
}

func (q *Queue) Serve() {
	for job := range q.jobs {
		job()
		q.pending.Done()
	}
}

func (q *Queue) Add(job func()) error {
	if job == nil {
		return errors.New("no job")
	}
	q.pending.Add(1)
	q.jobs <- job
	return nil
}

func (q *Queue) Flush() {
	q.pending.Add(1)
	q.jobs <- func() {}
	q.pending.Wait()
}

// Hold keeps Flush waiting until Release is called.
func (q *Queue) Hold()    { q.pending.Add(1) }
func (q *Queue) Release() { q.pending.Done() }
