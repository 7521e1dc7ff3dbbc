package httpapi

import (
	"net/http"
	"reflect"
)

// An app's hook may write the answer itself, and then we must not add ours. Wrapping the
// ResponseWriter is not enough to find that out: under gin or echo, a hook that calls c.JSON
// writes to the framework's own writer, past our wrapper. So this file also asks that writer.
// It cannot import the frameworks, so it knows gin's by its methods, and echo's, which has
// only a field, by reflection.

// A watchedWriter tells whether a hook has answered.
type watchedWriter struct {
	http.ResponseWriter
	written bool
	before  progress
}

func watch(w http.ResponseWriter) *watchedWriter {
	return &watchedWriter{ResponseWriter: w, before: progressOf(w)}
}

func (w *watchedWriter) answered() bool { return w.written || progressOf(w.ResponseWriter) != w.before }

func (w *watchedWriter) WriteHeader(status int) {
	w.written = true
	w.ResponseWriter.WriteHeader(status)
}

func (w *watchedWriter) Write(p []byte) (int, error) {
	w.written = true
	return w.ResponseWriter.Write(p)
}

// Unwrap is for [http.ResponseController].
func (w *watchedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// progress is what a framework's writer says of its answer.
type progress struct {
	written bool
	status  int
}

func progressOf(w http.ResponseWriter) progress {
	for {
		if gin, ok := w.(interface {
			Written() bool
			Status() int
		}); ok {
			return progress{gin.Written(), gin.Status()}
		}
		if v := reflect.Indirect(reflect.ValueOf(w)); v.Kind() == reflect.Struct {
			if f, ok := v.Type().FieldByName("Committed"); ok && len(f.Index) == 1 && f.Type.Kind() == reflect.Bool {
				return progress{written: v.Field(f.Index[0]).Bool()}
			}
		}
		wrapper, ok := w.(interface{ Unwrap() http.ResponseWriter })
		if !ok {
			return progress{}
		}
		w = wrapper.Unwrap()
	}
}
