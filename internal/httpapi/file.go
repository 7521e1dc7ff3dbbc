package httpapi

import "net/http"

// CheckFileRequest reports whether the request reads a file that was found, and
// otherwise answers it.
func CheckFileRequest(w http.ResponseWriter, r *http.Request, found bool) bool {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	switch {
	case !found:
		http.NotFound(w, r)
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "method not allowed", http.StatusMethodNotAllowed)
	default:
		return true
	}
	return false
}
