/* SPDX-License-Identifier: GPL-3.0-or-later */
// For a race detector: setters, getters and messages, against a running flowgraph.
#include <gnuradio/cibs/cell.h>
#include <gnuradio/cibs/despreader.h>
#include <gnuradio/cibs/ds_cdma.h>
#include <gnuradio/cibs/equalizer.h>
#include <gnuradio/cibs/fft_equalizer.h>
#include <gnuradio/cibs/multiuser_detector.h>
#include <gnuradio/cibs/packet.h>
#include <gnuradio/cibs/root_control.h>
#include <gnuradio/cibs/uplink_channel.h>
#include <gnuradio/cibs/waveform_roots.h>
#include <gnuradio/top_block.h>

#include <atomic>
#include <iostream>
#include <thread>

using namespace gr::cibs;

namespace {

gr::io_signature::sptr ports(int count)
{
    return gr::io_signature::make(count, count, sizeof(gr_complex));
}

//! Counts its input; without one, a source of ones.
struct stream_end : gr::sync_block {
    explicit stream_end(int inputs) : gr::sync_block("end", ports(inputs), ports(1 - inputs)) {}
    int work(int count, gr_vector_const_void_star& /*in*/, gr_vector_void_star& out) override
    {
        if (!out.empty()) {
            std::fill_n(static_cast<gr_complex*>(out[0]), count, 1);
        }
        items += count;
        return count;
    }
    std::atomic<long> items = 0;
};

pmt::pmt_t entry(const char* key, const pmt::pmt_t& value)
{
    return pmt::dict_add(pmt::make_dict(), pmt::mp(key), value);
}

//! Runs a chain, and calls `poke` until `items` have come out of it, or gone into its sink.
void disturb(std::vector<gr::block_sptr> chain, long items, const std::function<void()>& poke)
{
    const auto has = [](const gr::io_signature::sptr& side) { return side->max_streams() != 0; };
    if (has(chain.front()->input_signature())) {
        chain.insert(chain.begin(), gnuradio::make_block_sptr<stream_end>(0));
    }
    const auto graph = gr::make_top_block("races");
    for (size_t n = 1; n < chain.size(); n++) {
        graph->connect(chain[n - 1], 0, chain[n], 0);
    }
    const auto counter = gnuradio::make_block_sptr<stream_end>(1);
    graph->connect(chain[chain.size() - 2], 0, counter, 0);
    if (has(chain.back()->output_signature())) {
        graph->connect(chain.back(), 0, gnuradio::make_block_sptr<stream_end>(1), 0);
    }
    graph->start(2048);
    for (int round = 0; round < 10 || counter->items < items; round++) {
        poke();
        std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
    graph->stop();
    graph->wait();
}

const complex_vector TAPS = { 1, 0.5 };
const std::vector<uint8_t> BYTES(10, 1);
const frame_format FRAME = { 5, 0, 0 };

// The messages outlive the threads, since Helgrind takes dropping a last reference for a race.
void post_channel(const gr::block_sptr& block)
{
    static const pmt::pmt_t message = entry("noise_var", pmt::from_double(0.1));
    block->_post(pmt::mp("channel"), message);
}

void post_packet(const gr::block_sptr& block)
{
    static const pmt::pmt_t message =
        pmt::cons(entry("user", pmt::from_long(0)), pmt::init_u8vector(BYTES.size(), BYTES));
    block->_post(pmt::mp("pdus"), message);
}

void stream_blocks(const waveform& w)
{
    uplink_settings settings;
    settings.taps = { TAPS };
    const auto channel = uplink_channel::make(settings);
    const auto separate = despreader::make(w, std::vector<int>{ 0 });
    for (const auto& eq : std::vector<std::shared_ptr<equalizer_base>>{
             equalizer::make(w, 0, "mmse"), fft_equalizer::make(w) }) {
        disturb({ channel, separate, eq }, 20000, [&] {
            channel->set_gains_db({ 3 });
            channel->set_noise_var(0.01);
            channel->set_taps(0, TAPS);
            separate->set_offsets({ 1e-4, 0 });
            eq->set_taps(eq->taps());
            eq->set_noise_var(eq->noise_var());
            post_channel(eq);
        });
    }
    const auto joint = multiuser_detector::make(waveform_ds_cdma(2, 8, 2), "mmse", { TAPS, {} });
    disturb({ joint }, 20000, [&] {
        joint->set_taps_per_user(joint->taps_per_user());
        joint->set_noise_var(joint->noise_var());
        post_channel(joint);
    });
}

void root_blocks()
{
    root_options options;
    options.block_len = 8;
    const waveform w = waveform_vl({ 1, -1 }, 2, options);
    root_control_config config;
    config.users = { 0 };
    config.window = 16;
    const auto control = root_control::make(w, config);
    disturb({ control }, 20000, [&] {
        control->roots();
        control->powers_db();
    });
}

void link_blocks(const waveform& w)
{
    send_options sending;
    sending.frame = FRAME;
    const auto tx = packet_tx::make(w, { 0 }, "qpsk", "1/2", {}, sending);
    const auto rx = packet_rx::make(w, {}, "auto", 3.84e6, FRAME, 2);
    disturb({ tx, rx }, 100000, [&] {
        tx->set_coding("16qam", "1/2");
        tx->dropped();
        post_packet(tx);
        rx->stats();
    });
    const auto bursts = burst_rx::make(w, 3.84e6, FRAME);
    disturb({ bursts }, 50000, [&] { bursts->stats(); });

    station_options options;
    options.frame = FRAME;
    options.seed = 1;
    const std::vector<std::shared_ptr<station_base>> ends = { base_station::make(w, options),
                                                              terminal::make(w, 0, options) };
    disturb({ ends[0], ends[1] }, 50000, [&] {
        for (const auto& end : ends) {
            end->send(0, BYTES);
            end->room(0);
            end->stats();
            post_packet(end);
        }
    });
}

} // namespace

int main()
{
    const waveform w = waveform_cibs(2, 256, 8);
    std::thread rival([&] { fft_equalizer::make(w); });
    stream_blocks(w);
    rival.join();
    root_blocks();
    link_blocks(w);
    std::cout << "OK (blocks)\n";
}
