package cli

import (
	"fmt"
	"io"
	"sync"
	"time"
)

const minRedrawInterval = 100 * time.Millisecond

// A Progress is a status line on a terminal. It is safe for concurrent use, and a nil *Progress prints nothing.
type Progress struct {
	mutex    sync.Mutex // guards all fields
	terminal io.Writer
	width    int // of the visible line; 0 if there is none
	drawTime time.Time
}

// NewProgress returns a Progress that prints to terminal.
func NewProgress(terminal io.Writer) *Progress { return &Progress{terminal: terminal} }

// Update replaces the line with text, unless it was drawn within minRedrawInterval.
// The text must be ASCII and shorter than a terminal line.
func (p *Progress) Update(text string) {
	if p == nil {
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.width > 0 && time.Since(p.drawTime) < minRedrawInterval {
		return
	}
	p.width, p.drawTime = max(p.width, len(text)), time.Now()
	fmt.Fprintf(p.terminal, "\r%-*s", p.width, text)
}

// Clear erases the line, so that other output can follow.
func (p *Progress) Clear() {
	if p == nil {
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.width > 0 {
		fmt.Fprintf(p.terminal, "\r%*s\r", p.width, "")
		p.width = 0
	}
}
