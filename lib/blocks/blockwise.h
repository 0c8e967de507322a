/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "core.h"
#include "ports.h"

#include <mutex>

namespace gr::cibs {

/*!
 * \brief The work loop of a block that maps whole blocks of samples to whole blocks.
 *
 * A tag stays in its block, at the same fraction of the block's length. A tag in a block that gives
 * no output moves to the start of the next output.
 */
class blockwise : virtual public gr::block
{
public:
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    blockwise(size_t in_len, std::vector<size_t> out_lens);

    struct progress {
        size_t consumed, produced; //!< in blocks: equal, or one of them 0
    };

    //! Handles 1 to `blocks` blocks.
    virtual progress process(const gr_complex* in, gr_complex* const* out, size_t blocks) = 0;

    //! Called when a flowgraph starts from empty buffers: at first, and on each restart.
    virtual void reset() {}

    //! Asks for buffers on both sides that pass many blocks per call. For blocks whose work takes
    //! less time than waking their neighbours' threads does.
    void prefer_batches();

    //! Sees each tag just before its block is processed. Returns whether to pass it on.
    virtual bool on_tag(const tag_t& /*tag*/) { return true; }

    //! For process() and on_tag(): tags the start of the next output block.
    void tag_next_block(size_t port, const pmt::pmt_t& key, const pmt::pmt_t& value);

    //! Registers a message port whose handler runs under the lock, and may throw.
    void listen(const std::string& port, std::function<void(const pmt::pmt_t&)> handler);

    //! Held during process() and on_tag(); setters take it.
    std::unique_lock<std::mutex> lock() const { return std::unique_lock(d_mutex); }

private:
    void forward(tag_t tag, bool has_output);

    const size_t d_in_len;
    const std::vector<size_t> d_out_lens;
    const size_t d_longest;
    std::vector<gr_complex*> d_cursors;
    std::vector<tag_t> d_tags, d_held;
    size_t d_batch = 1;
    size_t d_produced = 0; //!< blocks, in this call
    mutable std::mutex d_mutex;
};

} // namespace gr::cibs
